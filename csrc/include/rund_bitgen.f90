! rund-bitgen for Fortran. Compile this file with your program, and link the library.
! Draw with the subroutines, as in `call rund_gamma(tape, shape, scale, x)`, where x is a scalar or
! an array. rund_bitgen.h describes each. rund_categorical counts from 0, as it does in C.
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

    interface rund_random
        module procedure rund_random_0, rund_random_1, rund_random_2, &
            rund_random_3, rund_random_4, rund_random_5
    end interface

    interface rund_standard_normal
        module procedure rund_standard_normal_0, rund_standard_normal_1, rund_standard_normal_2, &
            rund_standard_normal_3, rund_standard_normal_4, rund_standard_normal_5
    end interface

    interface rund_standard_exponential
        module procedure rund_standard_exponential_0, rund_standard_exponential_1, rund_standard_exponential_2, &
            rund_standard_exponential_3, rund_standard_exponential_4, rund_standard_exponential_5
    end interface

    interface rund_integers
        module procedure rund_integers_0, rund_integers_1, rund_integers_2, &
            rund_integers_3, rund_integers_4, rund_integers_5
    end interface

    interface rund_categorical
        module procedure rund_categorical_0, rund_categorical_1, rund_categorical_2, &
            rund_categorical_3, rund_categorical_4, rund_categorical_5
    end interface

    interface rund_branch
        module procedure rund_branch_0, rund_branch_1, rund_branch_2, &
            rund_branch_3, rund_branch_4, rund_branch_5
    end interface

    interface rund_beta
        module procedure rund_beta_0, rund_beta_1, rund_beta_2, &
            rund_beta_3, rund_beta_4, rund_beta_5
    end interface

    interface rund_binomial
        module procedure rund_binomial_0, rund_binomial_1, rund_binomial_2, &
            rund_binomial_3, rund_binomial_4, rund_binomial_5
    end interface

    interface rund_binomial_inv
        module procedure rund_binomial_inv_0, rund_binomial_inv_1, rund_binomial_inv_2, &
            rund_binomial_inv_3, rund_binomial_inv_4, rund_binomial_inv_5
    end interface

    interface rund_chisquare
        module procedure rund_chisquare_0, rund_chisquare_1, rund_chisquare_2, &
            rund_chisquare_3, rund_chisquare_4, rund_chisquare_5
    end interface

    interface rund_exponential
        module procedure rund_exponential_0, rund_exponential_1, rund_exponential_2, &
            rund_exponential_3, rund_exponential_4, rund_exponential_5
    end interface

    interface rund_f
        module procedure rund_f_0, rund_f_1, rund_f_2, &
            rund_f_3, rund_f_4, rund_f_5
    end interface

    interface rund_gamma
        module procedure rund_gamma_0, rund_gamma_1, rund_gamma_2, &
            rund_gamma_3, rund_gamma_4, rund_gamma_5
    end interface

    interface rund_geometric
        module procedure rund_geometric_0, rund_geometric_1, rund_geometric_2, &
            rund_geometric_3, rund_geometric_4, rund_geometric_5
    end interface

    interface rund_gumbel
        module procedure rund_gumbel_0, rund_gumbel_1, rund_gumbel_2, &
            rund_gumbel_3, rund_gumbel_4, rund_gumbel_5
    end interface

    interface rund_hypergeometric
        module procedure rund_hypergeometric_0, rund_hypergeometric_1, rund_hypergeometric_2, &
            rund_hypergeometric_3, rund_hypergeometric_4, rund_hypergeometric_5
    end interface

    interface rund_laplace
        module procedure rund_laplace_0, rund_laplace_1, rund_laplace_2, &
            rund_laplace_3, rund_laplace_4, rund_laplace_5
    end interface

    interface rund_logistic
        module procedure rund_logistic_0, rund_logistic_1, rund_logistic_2, &
            rund_logistic_3, rund_logistic_4, rund_logistic_5
    end interface

    interface rund_lognormal
        module procedure rund_lognormal_0, rund_lognormal_1, rund_lognormal_2, &
            rund_lognormal_3, rund_lognormal_4, rund_lognormal_5
    end interface

    interface rund_logseries
        module procedure rund_logseries_0, rund_logseries_1, rund_logseries_2, &
            rund_logseries_3, rund_logseries_4, rund_logseries_5
    end interface

    interface rund_negative_binomial
        module procedure rund_negative_binomial_0, rund_negative_binomial_1, rund_negative_binomial_2, &
            rund_negative_binomial_3, rund_negative_binomial_4, rund_negative_binomial_5
    end interface

    interface rund_noncentral_chisquare
        module procedure rund_noncentral_chisquare_0, rund_noncentral_chisquare_1, rund_noncentral_chisquare_2, &
            rund_noncentral_chisquare_3, rund_noncentral_chisquare_4, rund_noncentral_chisquare_5
    end interface

    interface rund_noncentral_f
        module procedure rund_noncentral_f_0, rund_noncentral_f_1, rund_noncentral_f_2, &
            rund_noncentral_f_3, rund_noncentral_f_4, rund_noncentral_f_5
    end interface

    interface rund_normal
        module procedure rund_normal_0, rund_normal_1, rund_normal_2, &
            rund_normal_3, rund_normal_4, rund_normal_5
    end interface

    interface rund_pareto
        module procedure rund_pareto_0, rund_pareto_1, rund_pareto_2, &
            rund_pareto_3, rund_pareto_4, rund_pareto_5
    end interface

    interface rund_poisson
        module procedure rund_poisson_0, rund_poisson_1, rund_poisson_2, &
            rund_poisson_3, rund_poisson_4, rund_poisson_5
    end interface

    interface rund_poisson_inv
        module procedure rund_poisson_inv_0, rund_poisson_inv_1, rund_poisson_inv_2, &
            rund_poisson_inv_3, rund_poisson_inv_4, rund_poisson_inv_5
    end interface

    interface rund_power
        module procedure rund_power_0, rund_power_1, rund_power_2, &
            rund_power_3, rund_power_4, rund_power_5
    end interface

    interface rund_rayleigh
        module procedure rund_rayleigh_0, rund_rayleigh_1, rund_rayleigh_2, &
            rund_rayleigh_3, rund_rayleigh_4, rund_rayleigh_5
    end interface

    interface rund_standard_cauchy
        module procedure rund_standard_cauchy_0, rund_standard_cauchy_1, rund_standard_cauchy_2, &
            rund_standard_cauchy_3, rund_standard_cauchy_4, rund_standard_cauchy_5
    end interface

    interface rund_standard_gamma
        module procedure rund_standard_gamma_0, rund_standard_gamma_1, rund_standard_gamma_2, &
            rund_standard_gamma_3, rund_standard_gamma_4, rund_standard_gamma_5
    end interface

    interface rund_standard_t
        module procedure rund_standard_t_0, rund_standard_t_1, rund_standard_t_2, &
            rund_standard_t_3, rund_standard_t_4, rund_standard_t_5
    end interface

    interface rund_triangular
        module procedure rund_triangular_0, rund_triangular_1, rund_triangular_2, &
            rund_triangular_3, rund_triangular_4, rund_triangular_5
    end interface

    interface rund_uniform
        module procedure rund_uniform_0, rund_uniform_1, rund_uniform_2, &
            rund_uniform_3, rund_uniform_4, rund_uniform_5
    end interface

    interface rund_vonmises
        module procedure rund_vonmises_0, rund_vonmises_1, rund_vonmises_2, &
            rund_vonmises_3, rund_vonmises_4, rund_vonmises_5
    end interface

    interface rund_wald
        module procedure rund_wald_0, rund_wald_1, rund_wald_2, &
            rund_wald_3, rund_wald_4, rund_wald_5
    end interface

    interface rund_weibull
        module procedure rund_weibull_0, rund_weibull_1, rund_weibull_2, &
            rund_weibull_3, rund_weibull_4, rund_weibull_5
    end interface

    interface rund_zipf
        module procedure rund_zipf_0, rund_zipf_1, rund_zipf_2, &
            rund_zipf_3, rund_zipf_4, rund_zipf_5
    end interface

contains

    subroutine rund_random_0(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out) :: x
        x = rund_tape_random(tape)
    end subroutine
    subroutine rund_random_all(tape, x, total)
        type(rund_tape), intent(inout) :: tape
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_random(tape)
        end do
    end subroutine
    subroutine rund_random_1(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:)
        call rund_random_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_random_2(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_random_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_random_3(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_random_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_random_4(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_random_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_random_5(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_random_all(tape, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_standard_normal_0(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out) :: x
        x = rund_tape_standard_normal(tape)
    end subroutine
    subroutine rund_standard_normal_all(tape, x, total)
        type(rund_tape), intent(inout) :: tape
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_standard_normal(tape)
        end do
    end subroutine
    subroutine rund_standard_normal_1(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:)
        call rund_standard_normal_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_normal_2(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_standard_normal_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_normal_3(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_standard_normal_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_normal_4(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_standard_normal_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_normal_5(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_standard_normal_all(tape, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_standard_exponential_0(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out) :: x
        x = rund_tape_standard_exponential(tape)
    end subroutine
    subroutine rund_standard_exponential_all(tape, x, total)
        type(rund_tape), intent(inout) :: tape
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_standard_exponential(tape)
        end do
    end subroutine
    subroutine rund_standard_exponential_1(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:)
        call rund_standard_exponential_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_exponential_2(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_standard_exponential_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_exponential_3(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_standard_exponential_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_exponential_4(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_standard_exponential_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_exponential_5(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_standard_exponential_all(tape, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_integers_0(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: low, high
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_integers(tape, low, high)
    end subroutine
    subroutine rund_integers_all(tape, low, high, x, total)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: low, high
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_integers(tape, low, high)
        end do
    end subroutine
    subroutine rund_integers_1(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: low, high
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_integers_all(tape, low, high, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_integers_2(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: low, high
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_integers_all(tape, low, high, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_integers_3(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: low, high
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_integers_all(tape, low, high, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_integers_4(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: low, high
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_integers_all(tape, low, high, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_integers_5(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: low, high
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_integers_all(tape, low, high, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_categorical_0(tape, weights, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), intent(in) :: weights(:)
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_categorical(tape, weights, size(weights, kind=c_size_t))
    end subroutine
    subroutine rund_categorical_all(tape, weights, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), intent(in) :: weights(:)
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_categorical(tape, weights, size(weights, kind=c_size_t))
        end do
    end subroutine
    subroutine rund_categorical_1(tape, weights, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), intent(in) :: weights(:)
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_categorical_all(tape, weights, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_categorical_2(tape, weights, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), intent(in) :: weights(:)
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_categorical_all(tape, weights, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_categorical_3(tape, weights, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), intent(in) :: weights(:)
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_categorical_all(tape, weights, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_categorical_4(tape, weights, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), intent(in) :: weights(:)
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_categorical_all(tape, weights, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_categorical_5(tape, weights, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), intent(in) :: weights(:)
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_categorical_all(tape, weights, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_branch_0(tape, x)
        type(rund_tape), intent(inout) :: tape
        type(rund_tape), intent(out) :: x
        x = rund_tape_branch(tape)
    end subroutine
    subroutine rund_branch_all(tape, x, total)
        type(rund_tape), intent(inout) :: tape
        integer(c_int64_t) :: total, i; type(rund_tape), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_branch(tape)
        end do
    end subroutine
    subroutine rund_branch_1(tape, x)
        type(rund_tape), intent(inout) :: tape
        type(rund_tape), intent(out), contiguous :: x(:)
        call rund_branch_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_branch_2(tape, x)
        type(rund_tape), intent(inout) :: tape
        type(rund_tape), intent(out), contiguous :: x(:, :)
        call rund_branch_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_branch_3(tape, x)
        type(rund_tape), intent(inout) :: tape
        type(rund_tape), intent(out), contiguous :: x(:, :, :)
        call rund_branch_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_branch_4(tape, x)
        type(rund_tape), intent(inout) :: tape
        type(rund_tape), intent(out), contiguous :: x(:, :, :, :)
        call rund_branch_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_branch_5(tape, x)
        type(rund_tape), intent(inout) :: tape
        type(rund_tape), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_branch_all(tape, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_beta_0(tape, a, b, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a, b
        real(c_double), intent(out) :: x
        x = rund_tape_beta(tape, a, b)
    end subroutine
    subroutine rund_beta_all(tape, a, b, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a, b
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_beta(tape, a, b)
        end do
    end subroutine
    subroutine rund_beta_1(tape, a, b, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a, b
        real(c_double), intent(out), contiguous :: x(:)
        call rund_beta_all(tape, a, b, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_beta_2(tape, a, b, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a, b
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_beta_all(tape, a, b, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_beta_3(tape, a, b, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a, b
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_beta_all(tape, a, b, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_beta_4(tape, a, b, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a, b
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_beta_all(tape, a, b, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_beta_5(tape, a, b, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a, b
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_beta_all(tape, a, b, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_binomial_0(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_binomial(tape, n, p)
    end subroutine
    subroutine rund_binomial_all(tape, n, p, x, total)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_binomial(tape, n, p)
        end do
    end subroutine
    subroutine rund_binomial_1(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_binomial_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_binomial_2(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_binomial_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_binomial_3(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_binomial_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_binomial_4(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_binomial_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_binomial_5(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_binomial_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_binomial_inv_0(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_binomial_inv(tape, n, p)
    end subroutine
    subroutine rund_binomial_inv_all(tape, n, p, x, total)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_binomial_inv(tape, n, p)
        end do
    end subroutine
    subroutine rund_binomial_inv_1(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_binomial_inv_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_binomial_inv_2(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_binomial_inv_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_binomial_inv_3(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_binomial_inv_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_binomial_inv_4(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_binomial_inv_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_binomial_inv_5(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: n; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_binomial_inv_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_chisquare_0(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out) :: x
        x = rund_tape_chisquare(tape, df)
    end subroutine
    subroutine rund_chisquare_all(tape, df, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_chisquare(tape, df)
        end do
    end subroutine
    subroutine rund_chisquare_1(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out), contiguous :: x(:)
        call rund_chisquare_all(tape, df, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_chisquare_2(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_chisquare_all(tape, df, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_chisquare_3(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_chisquare_all(tape, df, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_chisquare_4(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_chisquare_all(tape, df, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_chisquare_5(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_chisquare_all(tape, df, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_exponential_0(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out) :: x
        x = rund_tape_exponential(tape, scale)
    end subroutine
    subroutine rund_exponential_all(tape, scale, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_exponential(tape, scale)
        end do
    end subroutine
    subroutine rund_exponential_1(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out), contiguous :: x(:)
        call rund_exponential_all(tape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_exponential_2(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_exponential_all(tape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_exponential_3(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_exponential_all(tape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_exponential_4(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_exponential_all(tape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_exponential_5(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_exponential_all(tape, scale, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_f_0(tape, dfnum, dfden, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden
        real(c_double), intent(out) :: x
        x = rund_tape_f(tape, dfnum, dfden)
    end subroutine
    subroutine rund_f_all(tape, dfnum, dfden, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_f(tape, dfnum, dfden)
        end do
    end subroutine
    subroutine rund_f_1(tape, dfnum, dfden, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden
        real(c_double), intent(out), contiguous :: x(:)
        call rund_f_all(tape, dfnum, dfden, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_f_2(tape, dfnum, dfden, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_f_all(tape, dfnum, dfden, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_f_3(tape, dfnum, dfden, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_f_all(tape, dfnum, dfden, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_f_4(tape, dfnum, dfden, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_f_all(tape, dfnum, dfden, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_f_5(tape, dfnum, dfden, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_f_all(tape, dfnum, dfden, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_gamma_0(tape, shape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape, scale
        real(c_double), intent(out) :: x
        x = rund_tape_gamma(tape, shape, scale)
    end subroutine
    subroutine rund_gamma_all(tape, shape, scale, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape, scale
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_gamma(tape, shape, scale)
        end do
    end subroutine
    subroutine rund_gamma_1(tape, shape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape, scale
        real(c_double), intent(out), contiguous :: x(:)
        call rund_gamma_all(tape, shape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_gamma_2(tape, shape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape, scale
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_gamma_all(tape, shape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_gamma_3(tape, shape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape, scale
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_gamma_all(tape, shape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_gamma_4(tape, shape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_gamma_all(tape, shape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_gamma_5(tape, shape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_gamma_all(tape, shape, scale, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_geometric_0(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_geometric(tape, p)
    end subroutine
    subroutine rund_geometric_all(tape, p, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_geometric(tape, p)
        end do
    end subroutine
    subroutine rund_geometric_1(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_geometric_all(tape, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_geometric_2(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_geometric_all(tape, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_geometric_3(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_geometric_all(tape, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_geometric_4(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_geometric_all(tape, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_geometric_5(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_geometric_all(tape, p, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_gumbel_0(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out) :: x
        x = rund_tape_gumbel(tape, loc, scale)
    end subroutine
    subroutine rund_gumbel_all(tape, loc, scale, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_gumbel(tape, loc, scale)
        end do
    end subroutine
    subroutine rund_gumbel_1(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:)
        call rund_gumbel_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_gumbel_2(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_gumbel_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_gumbel_3(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_gumbel_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_gumbel_4(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_gumbel_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_gumbel_5(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_gumbel_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_hypergeometric_0(tape, ngood, nbad, nsample, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: ngood, nbad, nsample
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_hypergeometric(tape, ngood, nbad, nsample)
    end subroutine
    subroutine rund_hypergeometric_all(tape, ngood, nbad, nsample, x, total)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: ngood, nbad, nsample
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_hypergeometric(tape, ngood, nbad, nsample)
        end do
    end subroutine
    subroutine rund_hypergeometric_1(tape, ngood, nbad, nsample, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: ngood, nbad, nsample
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_hypergeometric_all(tape, ngood, nbad, nsample, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_hypergeometric_2(tape, ngood, nbad, nsample, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: ngood, nbad, nsample
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_hypergeometric_all(tape, ngood, nbad, nsample, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_hypergeometric_3(tape, ngood, nbad, nsample, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: ngood, nbad, nsample
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_hypergeometric_all(tape, ngood, nbad, nsample, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_hypergeometric_4(tape, ngood, nbad, nsample, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: ngood, nbad, nsample
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_hypergeometric_all(tape, ngood, nbad, nsample, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_hypergeometric_5(tape, ngood, nbad, nsample, x)
        type(rund_tape), intent(inout) :: tape; integer(c_int64_t), value :: ngood, nbad, nsample
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_hypergeometric_all(tape, ngood, nbad, nsample, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_laplace_0(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out) :: x
        x = rund_tape_laplace(tape, loc, scale)
    end subroutine
    subroutine rund_laplace_all(tape, loc, scale, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_laplace(tape, loc, scale)
        end do
    end subroutine
    subroutine rund_laplace_1(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:)
        call rund_laplace_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_laplace_2(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_laplace_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_laplace_3(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_laplace_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_laplace_4(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_laplace_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_laplace_5(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_laplace_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_logistic_0(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out) :: x
        x = rund_tape_logistic(tape, loc, scale)
    end subroutine
    subroutine rund_logistic_all(tape, loc, scale, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_logistic(tape, loc, scale)
        end do
    end subroutine
    subroutine rund_logistic_1(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:)
        call rund_logistic_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_logistic_2(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_logistic_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_logistic_3(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_logistic_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_logistic_4(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_logistic_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_logistic_5(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_logistic_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_lognormal_0(tape, mean, sigma, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, sigma
        real(c_double), intent(out) :: x
        x = rund_tape_lognormal(tape, mean, sigma)
    end subroutine
    subroutine rund_lognormal_all(tape, mean, sigma, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, sigma
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_lognormal(tape, mean, sigma)
        end do
    end subroutine
    subroutine rund_lognormal_1(tape, mean, sigma, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, sigma
        real(c_double), intent(out), contiguous :: x(:)
        call rund_lognormal_all(tape, mean, sigma, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_lognormal_2(tape, mean, sigma, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, sigma
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_lognormal_all(tape, mean, sigma, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_lognormal_3(tape, mean, sigma, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, sigma
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_lognormal_all(tape, mean, sigma, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_lognormal_4(tape, mean, sigma, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, sigma
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_lognormal_all(tape, mean, sigma, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_lognormal_5(tape, mean, sigma, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, sigma
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_lognormal_all(tape, mean, sigma, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_logseries_0(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_logseries(tape, p)
    end subroutine
    subroutine rund_logseries_all(tape, p, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_logseries(tape, p)
        end do
    end subroutine
    subroutine rund_logseries_1(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_logseries_all(tape, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_logseries_2(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_logseries_all(tape, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_logseries_3(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_logseries_all(tape, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_logseries_4(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_logseries_all(tape, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_logseries_5(tape, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_logseries_all(tape, p, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_negative_binomial_0(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: n, p
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_negative_binomial(tape, n, p)
    end subroutine
    subroutine rund_negative_binomial_all(tape, n, p, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: n, p
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_negative_binomial(tape, n, p)
        end do
    end subroutine
    subroutine rund_negative_binomial_1(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: n, p
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_negative_binomial_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_negative_binomial_2(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: n, p
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_negative_binomial_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_negative_binomial_3(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: n, p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_negative_binomial_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_negative_binomial_4(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: n, p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_negative_binomial_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_negative_binomial_5(tape, n, p, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: n, p
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_negative_binomial_all(tape, n, p, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_noncentral_chisquare_0(tape, df, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df, nonc
        real(c_double), intent(out) :: x
        x = rund_tape_noncentral_chisquare(tape, df, nonc)
    end subroutine
    subroutine rund_noncentral_chisquare_all(tape, df, nonc, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df, nonc
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_noncentral_chisquare(tape, df, nonc)
        end do
    end subroutine
    subroutine rund_noncentral_chisquare_1(tape, df, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df, nonc
        real(c_double), intent(out), contiguous :: x(:)
        call rund_noncentral_chisquare_all(tape, df, nonc, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_noncentral_chisquare_2(tape, df, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df, nonc
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_noncentral_chisquare_all(tape, df, nonc, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_noncentral_chisquare_3(tape, df, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df, nonc
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_noncentral_chisquare_all(tape, df, nonc, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_noncentral_chisquare_4(tape, df, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df, nonc
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_noncentral_chisquare_all(tape, df, nonc, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_noncentral_chisquare_5(tape, df, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df, nonc
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_noncentral_chisquare_all(tape, df, nonc, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_noncentral_f_0(tape, dfnum, dfden, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden, nonc
        real(c_double), intent(out) :: x
        x = rund_tape_noncentral_f(tape, dfnum, dfden, nonc)
    end subroutine
    subroutine rund_noncentral_f_all(tape, dfnum, dfden, nonc, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden, nonc
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_noncentral_f(tape, dfnum, dfden, nonc)
        end do
    end subroutine
    subroutine rund_noncentral_f_1(tape, dfnum, dfden, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden, nonc
        real(c_double), intent(out), contiguous :: x(:)
        call rund_noncentral_f_all(tape, dfnum, dfden, nonc, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_noncentral_f_2(tape, dfnum, dfden, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden, nonc
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_noncentral_f_all(tape, dfnum, dfden, nonc, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_noncentral_f_3(tape, dfnum, dfden, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden, nonc
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_noncentral_f_all(tape, dfnum, dfden, nonc, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_noncentral_f_4(tape, dfnum, dfden, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden, nonc
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_noncentral_f_all(tape, dfnum, dfden, nonc, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_noncentral_f_5(tape, dfnum, dfden, nonc, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: dfnum, dfden, nonc
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_noncentral_f_all(tape, dfnum, dfden, nonc, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_normal_0(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out) :: x
        x = rund_tape_normal(tape, loc, scale)
    end subroutine
    subroutine rund_normal_all(tape, loc, scale, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_normal(tape, loc, scale)
        end do
    end subroutine
    subroutine rund_normal_1(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:)
        call rund_normal_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_normal_2(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_normal_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_normal_3(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_normal_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_normal_4(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_normal_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_normal_5(tape, loc, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: loc, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_normal_all(tape, loc, scale, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_pareto_0(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out) :: x
        x = rund_tape_pareto(tape, a)
    end subroutine
    subroutine rund_pareto_all(tape, a, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_pareto(tape, a)
        end do
    end subroutine
    subroutine rund_pareto_1(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:)
        call rund_pareto_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_pareto_2(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_pareto_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_pareto_3(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_pareto_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_pareto_4(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_pareto_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_pareto_5(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_pareto_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_poisson_0(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_poisson(tape, lam)
    end subroutine
    subroutine rund_poisson_all(tape, lam, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_poisson(tape, lam)
        end do
    end subroutine
    subroutine rund_poisson_1(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_poisson_all(tape, lam, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_poisson_2(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_poisson_all(tape, lam, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_poisson_3(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_poisson_all(tape, lam, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_poisson_4(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_poisson_all(tape, lam, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_poisson_5(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_poisson_all(tape, lam, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_poisson_inv_0(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_poisson_inv(tape, lam)
    end subroutine
    subroutine rund_poisson_inv_all(tape, lam, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_poisson_inv(tape, lam)
        end do
    end subroutine
    subroutine rund_poisson_inv_1(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_poisson_inv_all(tape, lam, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_poisson_inv_2(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_poisson_inv_all(tape, lam, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_poisson_inv_3(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_poisson_inv_all(tape, lam, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_poisson_inv_4(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_poisson_inv_all(tape, lam, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_poisson_inv_5(tape, lam, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: lam
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_poisson_inv_all(tape, lam, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_power_0(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out) :: x
        x = rund_tape_power(tape, a)
    end subroutine
    subroutine rund_power_all(tape, a, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_power(tape, a)
        end do
    end subroutine
    subroutine rund_power_1(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:)
        call rund_power_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_power_2(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_power_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_power_3(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_power_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_power_4(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_power_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_power_5(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_power_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_rayleigh_0(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out) :: x
        x = rund_tape_rayleigh(tape, scale)
    end subroutine
    subroutine rund_rayleigh_all(tape, scale, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_rayleigh(tape, scale)
        end do
    end subroutine
    subroutine rund_rayleigh_1(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out), contiguous :: x(:)
        call rund_rayleigh_all(tape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_rayleigh_2(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_rayleigh_all(tape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_rayleigh_3(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_rayleigh_all(tape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_rayleigh_4(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_rayleigh_all(tape, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_rayleigh_5(tape, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_rayleigh_all(tape, scale, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_standard_cauchy_0(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out) :: x
        x = rund_tape_standard_cauchy(tape)
    end subroutine
    subroutine rund_standard_cauchy_all(tape, x, total)
        type(rund_tape), intent(inout) :: tape
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_standard_cauchy(tape)
        end do
    end subroutine
    subroutine rund_standard_cauchy_1(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:)
        call rund_standard_cauchy_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_cauchy_2(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_standard_cauchy_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_cauchy_3(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_standard_cauchy_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_cauchy_4(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_standard_cauchy_all(tape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_cauchy_5(tape, x)
        type(rund_tape), intent(inout) :: tape
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_standard_cauchy_all(tape, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_standard_gamma_0(tape, shape, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape
        real(c_double), intent(out) :: x
        x = rund_tape_standard_gamma(tape, shape)
    end subroutine
    subroutine rund_standard_gamma_all(tape, shape, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_standard_gamma(tape, shape)
        end do
    end subroutine
    subroutine rund_standard_gamma_1(tape, shape, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape
        real(c_double), intent(out), contiguous :: x(:)
        call rund_standard_gamma_all(tape, shape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_gamma_2(tape, shape, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_standard_gamma_all(tape, shape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_gamma_3(tape, shape, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_standard_gamma_all(tape, shape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_gamma_4(tape, shape, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_standard_gamma_all(tape, shape, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_gamma_5(tape, shape, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: shape
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_standard_gamma_all(tape, shape, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_standard_t_0(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out) :: x
        x = rund_tape_standard_t(tape, df)
    end subroutine
    subroutine rund_standard_t_all(tape, df, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_standard_t(tape, df)
        end do
    end subroutine
    subroutine rund_standard_t_1(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out), contiguous :: x(:)
        call rund_standard_t_all(tape, df, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_t_2(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_standard_t_all(tape, df, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_t_3(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_standard_t_all(tape, df, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_t_4(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_standard_t_all(tape, df, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_standard_t_5(tape, df, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: df
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_standard_t_all(tape, df, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_triangular_0(tape, left, mode, right, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: left, mode, right
        real(c_double), intent(out) :: x
        x = rund_tape_triangular(tape, left, mode, right)
    end subroutine
    subroutine rund_triangular_all(tape, left, mode, right, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: left, mode, right
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_triangular(tape, left, mode, right)
        end do
    end subroutine
    subroutine rund_triangular_1(tape, left, mode, right, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: left, mode, right
        real(c_double), intent(out), contiguous :: x(:)
        call rund_triangular_all(tape, left, mode, right, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_triangular_2(tape, left, mode, right, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: left, mode, right
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_triangular_all(tape, left, mode, right, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_triangular_3(tape, left, mode, right, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: left, mode, right
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_triangular_all(tape, left, mode, right, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_triangular_4(tape, left, mode, right, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: left, mode, right
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_triangular_all(tape, left, mode, right, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_triangular_5(tape, left, mode, right, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: left, mode, right
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_triangular_all(tape, left, mode, right, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_uniform_0(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: low, high
        real(c_double), intent(out) :: x
        x = rund_tape_uniform(tape, low, high)
    end subroutine
    subroutine rund_uniform_all(tape, low, high, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: low, high
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_uniform(tape, low, high)
        end do
    end subroutine
    subroutine rund_uniform_1(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: low, high
        real(c_double), intent(out), contiguous :: x(:)
        call rund_uniform_all(tape, low, high, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_uniform_2(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: low, high
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_uniform_all(tape, low, high, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_uniform_3(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: low, high
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_uniform_all(tape, low, high, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_uniform_4(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: low, high
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_uniform_all(tape, low, high, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_uniform_5(tape, low, high, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: low, high
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_uniform_all(tape, low, high, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_vonmises_0(tape, mu, kappa, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mu, kappa
        real(c_double), intent(out) :: x
        x = rund_tape_vonmises(tape, mu, kappa)
    end subroutine
    subroutine rund_vonmises_all(tape, mu, kappa, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mu, kappa
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_vonmises(tape, mu, kappa)
        end do
    end subroutine
    subroutine rund_vonmises_1(tape, mu, kappa, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mu, kappa
        real(c_double), intent(out), contiguous :: x(:)
        call rund_vonmises_all(tape, mu, kappa, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_vonmises_2(tape, mu, kappa, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mu, kappa
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_vonmises_all(tape, mu, kappa, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_vonmises_3(tape, mu, kappa, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mu, kappa
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_vonmises_all(tape, mu, kappa, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_vonmises_4(tape, mu, kappa, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mu, kappa
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_vonmises_all(tape, mu, kappa, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_vonmises_5(tape, mu, kappa, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mu, kappa
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_vonmises_all(tape, mu, kappa, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_wald_0(tape, mean, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, scale
        real(c_double), intent(out) :: x
        x = rund_tape_wald(tape, mean, scale)
    end subroutine
    subroutine rund_wald_all(tape, mean, scale, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, scale
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_wald(tape, mean, scale)
        end do
    end subroutine
    subroutine rund_wald_1(tape, mean, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, scale
        real(c_double), intent(out), contiguous :: x(:)
        call rund_wald_all(tape, mean, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_wald_2(tape, mean, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, scale
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_wald_all(tape, mean, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_wald_3(tape, mean, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, scale
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_wald_all(tape, mean, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_wald_4(tape, mean, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_wald_all(tape, mean, scale, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_wald_5(tape, mean, scale, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: mean, scale
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_wald_all(tape, mean, scale, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_weibull_0(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out) :: x
        x = rund_tape_weibull(tape, a)
    end subroutine
    subroutine rund_weibull_all(tape, a, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        integer(c_int64_t) :: total, i; real(c_double), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_weibull(tape, a)
        end do
    end subroutine
    subroutine rund_weibull_1(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:)
        call rund_weibull_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_weibull_2(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :)
        call rund_weibull_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_weibull_3(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :, :)
        call rund_weibull_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_weibull_4(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :, :, :)
        call rund_weibull_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_weibull_5(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        real(c_double), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_weibull_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine

    subroutine rund_zipf_0(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        integer(c_int64_t), intent(out) :: x
        x = rund_tape_zipf(tape, a)
    end subroutine
    subroutine rund_zipf_all(tape, a, x, total)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        integer(c_int64_t) :: total, i; integer(c_int64_t), intent(out) :: x(total)
        do i = 1, total
            x(merge(i, total + 1 - i, btest(tape%b_low, 0))) = rund_tape_zipf(tape, a)
        end do
    end subroutine
    subroutine rund_zipf_1(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        integer(c_int64_t), intent(out), contiguous :: x(:)
        call rund_zipf_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_zipf_2(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        integer(c_int64_t), intent(out), contiguous :: x(:, :)
        call rund_zipf_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_zipf_3(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :)
        call rund_zipf_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_zipf_4(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :)
        call rund_zipf_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
    subroutine rund_zipf_5(tape, a, x)
        type(rund_tape), intent(inout) :: tape; real(c_double), value :: a
        integer(c_int64_t), intent(out), contiguous :: x(:, :, :, :, :)
        call rund_zipf_all(tape, a, x, size(x, kind=c_int64_t))
    end subroutine
end module
