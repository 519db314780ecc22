// Three draws for each of 4,096 particles, from the C library and from its peers, for compiled.py.
// It races them as timing.py does, and prints each peer's name, our seconds and the peer's.
#include <rund_bitgen.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <functional>
#include <random>
#include <vector>

#if __has_include(<Random123/philox.h>)
#include <Random123/boxmuller.hpp>
#include <Random123/philox.h>
#define HAS_PHILOX
#endif

constexpr size_t PARTICLES = 4096;
double velocities[PARTICLES][3];

static double seconds(const std::function<void()> &step) {
    using clock = std::chrono::steady_clock;
    int steps = 0;
    std::chrono::duration<double> passed{};
    for (auto start = clock::now(); passed.count() < 0.01; passed = clock::now() - start, steps++)
        step();
    return passed.count() / steps;
}

static void race(const char *name, const std::function<void()> &ours, const std::function<void()> &peer) {
    std::vector<double> times, ratios;
    for (int round = 0; round < 11; round++) {
        times.push_back(seconds(ours));
        ratios.push_back(seconds(peer) / times.back());
    }
    std::sort(times.begin(), times.end());
    std::sort(ratios.begin(), ratios.end());
    std::printf("%s;%g;%g\n", name, times[5], times[5] * ratios[5]);
}

// A step that adds draw(i) to each component of each particle i.
template <class Draw> static std::function<void()> kicks(Draw draw) {
    return [draw] {
        for (size_t i = 0; i < PARTICLES; i++)
            for (double &v : velocities[i])
                v += draw(i);
    };
}

int main() {
    rund_tape root = rund_tape_seeded(1);
    std::vector<rund_tape> tapes;
    for (size_t i = 0; i < PARTICLES; i++)
        tapes.push_back(rund_tape_branch(&root));
    auto ours = kicks([&](size_t i) { return rund_tape_standard_normal(&tapes[i]); });

    std::mt19937_64 twister(1);
    std::normal_distribution<double> normal;
    race("`std::normal_distribution` on `mt19937_64`", ours,
         kicks([&](size_t) { return normal(twister); }));

    std::gamma_distribution<double> gamma(2.0);
    race("`std::gamma_distribution(2)` on `mt19937_64`",
         kicks([&](size_t i) { return rund_tape_gamma(&tapes[i], 2.0, 1.0); }),
         kicks([&](size_t) { return gamma(twister); }));

    // From 0.2 to 1,000, evenly in the logarithm.
    std::vector<double> rates(3 * PARTICLES);
    for (double &rate : rates)
        rate = std::exp(rund_tape_uniform(&root, std::log(0.2), std::log(1000.0)));
    size_t next = 0;
    auto new_rate = [&] { return rates[next++ % (3 * PARTICLES)]; };
    auto poissons = kicks([&](size_t) { return std::poisson_distribution<int64_t>(new_rate())(twister); });
    race("`std::poisson_distribution`, with a new rate for each draw",
         kicks([&](size_t i) { return rund_tape_poisson(&tapes[i], new_rate()); }), poissons);
    race("the same, beside `rund_tape_poisson_inv`",
         kicks([&](size_t i) { return rund_tape_poisson_inv(&tapes[i], new_rate()); }), poissons);

#ifdef HAS_PHILOX
    uint64_t step = 0;
    race("Random123's Philox4x64 with Box-Muller", ours, [&] {
        step++;
        for (uint64_t i = 0; i < PARTICLES; i++) {
            auto words = r123::Philox4x64()({{step, 0, 0, 0}}, {{i, 1}});
            r123::double2 first = r123::boxmuller(words[0], words[1]);
            velocities[i][0] += first.x;
            velocities[i][1] += first.y;
            velocities[i][2] += r123::boxmuller(words[2], words[3]).x;
        }
    });
#endif
}
