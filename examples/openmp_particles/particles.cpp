// Particles fly in random directions and deposit energy, and then every flight is undone.
//
//     cmake -S examples/openmp_particles -B build && cmake --build build && build/particles
//
// Each particle has its own tape, so the result is the same on any number of threads. Positions are
// whole numbers of a small unit, so that subtracting a flight undoes it exactly.
#include <rund_bitgen.h>

#include <array>
#include <cinttypes>
#include <cmath>
#include <cstdio>
#include <vector>

constexpr int PARTICLES = 20000, FLIGHTS = 50;
constexpr double UNIT = 1e-9, PI = 3.14159265358979323846;
constexpr double SHAPE = 2.0, SCALE = 0.5; // of a flight's length, whose mean is then 1
constexpr double PHOTONS_PER_LENGTH = 3.0;

struct Particle {
    rund_tape tape;
    std::array<int64_t, 3> place;
    int64_t photons;
};

// Adds a flight if the tape faces forwards, and takes the last one away if it faces backwards.
static void fly(Particle &particle) {
    // The number of photons depends on the length, so these draws could not be made last first.
    // A branch takes one slot of the particle's tape, and always runs forwards.
    rund_tape noise = rund_tape_branch(&particle.tape);
    double length = rund_tape_gamma(&noise, SHAPE, SCALE);
    int64_t photons = rund_tape_poisson(&noise, PHOTONS_PER_LENGTH * length);

    // An isotropic direction has a uniform height and a uniform azimuth.
    double z = rund_tape_uniform(&noise, -1, 1);
    double azimuth = rund_tape_uniform(&noise, 0, 2 * PI);
    double radius = std::sqrt(1 - z * z);
    std::array<double, 3> heading = {radius * std::cos(azimuth), radius * std::sin(azimuth), z};

    int sign = rund_tape_direction(&particle.tape);
    for (int axis = 0; axis < 3; axis++)
        particle.place[axis] += sign * std::llround(length * heading[axis] / UNIT);
    particle.photons += sign * photons;
}

static void sweep(std::vector<Particle> &particles) {
#pragma omp parallel for
    for (int i = 0; i < PARTICLES; i++)
        for (int flight = 0; flight < FLIGHTS; flight++)
            fly(particles[i]);
}

// Prints the averages beside their exact values, and says whether they agree within 3%.
static bool report(const std::vector<Particle> &particles) {
    double squares = 0, photons = 0;
    uint64_t checksum = 0;
    for (const Particle &particle : particles) {
        for (int64_t x : particle.place) {
            squares += std::pow(double(x) * UNIT, 2) / PARTICLES;
            checksum = 31 * checksum + uint64_t(x);
        }
        photons += double(particle.photons) / PARTICLES;
        checksum = 31 * checksum + uint64_t(particle.photons);
    }
    double exact_squares = FLIGHTS * SHAPE * (SHAPE + 1) * SCALE * SCALE;
    double exact_photons = FLIGHTS * PHOTONS_PER_LENGTH * SHAPE * SCALE;
    std::printf("mean square distance %.2f (exact: %.2f)\n", squares, exact_squares);
    std::printf("mean photons %.2f (exact: %.2f)\n", photons, exact_photons);
    std::printf("checksum %016" PRIx64 "\n", checksum);
    return std::abs(squares / exact_squares - 1) < 0.03 && std::abs(photons / exact_photons - 1) < 0.03;
}

int main() {
    rund_tape root = rund_tape_seeded(1);
    std::vector<Particle> particles;
    for (int i = 0; i < PARTICLES; i++)
        particles.push_back({rund_tape_branch(&root), {}, 0});

    sweep(particles);
    bool agrees = report(particles);

    for (Particle &particle : particles)
        rund_tape_reverse(&particle.tape);
    sweep(particles);

    bool back = true;
    for (const Particle &particle : particles)
        back = back && particle.place == std::array<int64_t, 3>{} && particle.photons == 0;
    std::puts(back ? "back where it began" : "lost");
    return agrees && back ? 0 : 1;
}
