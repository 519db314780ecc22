! rund-bitgen for Fortran. Compile this file with your program, and link the library.
! rund_bitgen.h describes each function. rund_tape_categorical counts from 0, as it does in C.
! Made by tools/library.py. Do not edit.
module rund_bitgen
    use, intrinsic :: iso_c_binding, only: c_double, c_int, c_int64_t, c_size_t
    implicit none

    type, bind(c) :: rund_tape
        integer(c_int64_t) :: x, y, b_low, b_high, position
    end type

    interface
        function rund_tape_seeded(seed) bind(c)
            import
            integer(c_int64_t), value :: seed
            type(rund_tape) :: rund_tape_seeded
        end function

        function rund_tape_position(t) bind(c)
            import
            type(rund_tape), intent(in) :: t
            integer(c_int64_t) :: rund_tape_position
        end function

        function rund_tape_direction(t) bind(c)
            import
            type(rund_tape), intent(in) :: t
            integer(c_int) :: rund_tape_direction
        end function

        subroutine rund_tape_reverse(t) bind(c)
            import
            type(rund_tape), intent(inout) :: t
        end subroutine

        subroutine rund_tape_seek(t, p) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            integer(c_int64_t), value :: p
        end subroutine

        function rund_tape_random(t) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double) :: rund_tape_random
        end function

        function rund_tape_standard_normal(t) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double) :: rund_tape_standard_normal
        end function

        function rund_tape_standard_exponential(t) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double) :: rund_tape_standard_exponential
        end function

        function rund_tape_integers(t, low, high) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            integer(c_int64_t), value :: low
            integer(c_int64_t), value :: high
            integer(c_int64_t) :: rund_tape_integers
        end function

        function rund_tape_categorical(t, weights, count) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), intent(in) :: weights(*)
            integer(c_size_t), value :: count
            integer(c_int64_t) :: rund_tape_categorical
        end function

        function rund_tape_branch(t) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            type(rund_tape) :: rund_tape_branch
        end function

        function rund_tape_beta(t, a, b) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: a
            real(c_double), value :: b
            real(c_double) :: rund_tape_beta
        end function

        function rund_tape_binomial(t, n, p) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            integer(c_int64_t), value :: n
            real(c_double), value :: p
            integer(c_int64_t) :: rund_tape_binomial
        end function

        function rund_tape_binomial_inv(t, n, p) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            integer(c_int64_t), value :: n
            real(c_double), value :: p
            integer(c_int64_t) :: rund_tape_binomial_inv
        end function

        function rund_tape_chisquare(t, df) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: df
            real(c_double) :: rund_tape_chisquare
        end function

        function rund_tape_exponential(t, scale) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: scale
            real(c_double) :: rund_tape_exponential
        end function

        function rund_tape_f(t, dfnum, dfden) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: dfnum
            real(c_double), value :: dfden
            real(c_double) :: rund_tape_f
        end function

        function rund_tape_gamma(t, shape, scale) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: shape
            real(c_double), value :: scale
            real(c_double) :: rund_tape_gamma
        end function

        function rund_tape_geometric(t, p) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: p
            integer(c_int64_t) :: rund_tape_geometric
        end function

        function rund_tape_gumbel(t, loc, scale) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: loc
            real(c_double), value :: scale
            real(c_double) :: rund_tape_gumbel
        end function

        function rund_tape_hypergeometric(t, ngood, nbad, nsample) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            integer(c_int64_t), value :: ngood
            integer(c_int64_t), value :: nbad
            integer(c_int64_t), value :: nsample
            integer(c_int64_t) :: rund_tape_hypergeometric
        end function

        function rund_tape_laplace(t, loc, scale) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: loc
            real(c_double), value :: scale
            real(c_double) :: rund_tape_laplace
        end function

        function rund_tape_logistic(t, loc, scale) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: loc
            real(c_double), value :: scale
            real(c_double) :: rund_tape_logistic
        end function

        function rund_tape_lognormal(t, mean, sigma) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: mean
            real(c_double), value :: sigma
            real(c_double) :: rund_tape_lognormal
        end function

        function rund_tape_logseries(t, p) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: p
            integer(c_int64_t) :: rund_tape_logseries
        end function

        function rund_tape_negative_binomial(t, n, p) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: n
            real(c_double), value :: p
            integer(c_int64_t) :: rund_tape_negative_binomial
        end function

        function rund_tape_noncentral_chisquare(t, df, nonc) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: df
            real(c_double), value :: nonc
            real(c_double) :: rund_tape_noncentral_chisquare
        end function

        function rund_tape_noncentral_f(t, dfnum, dfden, nonc) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: dfnum
            real(c_double), value :: dfden
            real(c_double), value :: nonc
            real(c_double) :: rund_tape_noncentral_f
        end function

        function rund_tape_normal(t, loc, scale) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: loc
            real(c_double), value :: scale
            real(c_double) :: rund_tape_normal
        end function

        function rund_tape_pareto(t, a) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: a
            real(c_double) :: rund_tape_pareto
        end function

        function rund_tape_poisson(t, lam) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: lam
            integer(c_int64_t) :: rund_tape_poisson
        end function

        function rund_tape_poisson_inv(t, lam) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: lam
            integer(c_int64_t) :: rund_tape_poisson_inv
        end function

        function rund_tape_power(t, a) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: a
            real(c_double) :: rund_tape_power
        end function

        function rund_tape_rayleigh(t, scale) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: scale
            real(c_double) :: rund_tape_rayleigh
        end function

        function rund_tape_standard_cauchy(t) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double) :: rund_tape_standard_cauchy
        end function

        function rund_tape_standard_gamma(t, shape) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: shape
            real(c_double) :: rund_tape_standard_gamma
        end function

        function rund_tape_standard_t(t, df) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: df
            real(c_double) :: rund_tape_standard_t
        end function

        function rund_tape_triangular(t, left, mode, right) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: left
            real(c_double), value :: mode
            real(c_double), value :: right
            real(c_double) :: rund_tape_triangular
        end function

        function rund_tape_uniform(t, low, high) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: low
            real(c_double), value :: high
            real(c_double) :: rund_tape_uniform
        end function

        function rund_tape_vonmises(t, mu, kappa) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: mu
            real(c_double), value :: kappa
            real(c_double) :: rund_tape_vonmises
        end function

        function rund_tape_wald(t, mean, scale) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: mean
            real(c_double), value :: scale
            real(c_double) :: rund_tape_wald
        end function

        function rund_tape_weibull(t, a) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: a
            real(c_double) :: rund_tape_weibull
        end function

        function rund_tape_zipf(t, a) bind(c)
            import
            type(rund_tape), intent(inout) :: t
            real(c_double), value :: a
            integer(c_int64_t) :: rund_tape_zipf
        end function
    end interface
end module
