"""Stock status under the default priors, by methods that share no code and no idea with the package's.

The Fox model is integrated on a grid. For the production model, particles are tempered from the priors to the
posterior, so every mode is found without a search. They then shape the proposal of an importance sampler. Its states
are integrated out by an extended Kalman filter while tempering, and by a bootstrap particle filter in the final
weights.
"""

import numpy as np
from scipy import cluster, optimize, special, stats


class _Model:
    """A row of `x` has the logs of r, K, psi and sigma_proc, then each index's log(q K), then its log sigma_obs."""

    def __init__(self, stock, kind):
        wide = stock.index.pivot(index="year", columns="fleet", values="cpue").reindex(stock.years)
        self.catch, self.logs, self.kind = stock.total_catch.to_numpy(), np.log(wide.to_numpy()), kind
        self.n, largest = wide.shape[1], self.catch.max()
        q = np.nanmean(self.logs, axis=0) - np.log(4 * largest)
        self.means = np.r_[np.log([0.2, 8 * largest, 0.9, 0.05]), q, [np.log(0.15)] * self.n]
        self.sds = np.r_[0.5, np.sqrt(np.log([2, 1.0625])), np.inf, [5] * self.n, [0.8] * self.n]
        self.is_q = np.isin(np.arange(len(self.means)), 4 + np.arange(self.n))

    def draw(self, count, rng):
        x = self.means + np.minimum(self.sds, 9) * rng.standard_normal((count, len(self.means)))
        x[:, 3] = -np.log(rng.gamma(4, 100, count)) / 2
        return x + self.is_q * x[:, [1]]

    def log_prior(self, x):
        z = (x - self.is_q * x[:, [1]] - self.means) / self.sds
        return -(z**2).sum(axis=1) / 2 - 8 * x[:, 3] - 0.01 * np.exp(-2 * x[:, 3])

    def _parts(self, x):
        return *np.exp(x[:, :4]).T, x[:, self.is_q].T, np.exp(2 * x[:, -self.n :].T) + 0.1**2

    def _change(self, state, r, taken):
        """The share of the biomass that is left after a year, and its slope in the log state."""
        harvest = taken * np.exp(-state)
        if self.kind == "fox":
            return 1 - r * state - harvest, harvest - r
        return 1 + r * (1 - np.exp(state)) - harvest, harvest - r * np.exp(state)

    def _is_red(self, state, rate, r):
        m = 2 if self.kind == "schaefer" else 1
        return (state < (-np.log(2) if m == 2 else -1)) & (rate > r / m)

    def quick(self, x):
        r, K, psi, sd, level, noise = self._parts(x)
        mean, variance, total = np.log(psi), sd**2, 0
        for catch, logs in zip(self.catch, self.logs, strict=True):
            for i in np.flatnonzero(np.isfinite(logs)):
                error, spread = logs[i] - level[i] - mean, variance + noise[i]
                total = total - (np.log(spread) + error**2 / spread) / 2
                mean, variance = np.clip(mean + variance / spread * error, -9, 3), variance * noise[i] / spread
            change, slope = self._change(mean, r, catch / K)
            total = total - (np.clip(0.1 - change, 0, 0.1) / 0.025) ** 2 / 2
            change = np.maximum(change, 0.1)
            mean, variance = (
                np.maximum(mean + np.log(change), -9),
                np.minimum(variance * (1 + slope / change) ** 2, 4) + sd**2,
            )
        return total

    def exact(self, x, rng, particles=200):
        """The log likelihood, or an estimate whose exponential is unbiased, and the chance of red."""
        r, K, psi, sd, level, noise = (part[..., None] for part in self._parts(x))
        mean, rows, total = np.log(psi) + np.zeros(particles), np.arange(len(x))[:, None], 0
        for catch, logs in zip(self.catch, self.logs, strict=True):
            state = mean + sd * rng.standard_normal(mean.shape)
            change = self._change(state, r, catch / K)[0]
            fit = -((np.clip(0.1 - change, 0, 10) / 0.025) ** 2) / 2
            for i in np.flatnonzero(np.isfinite(logs)):
                fit -= (np.log(noise[i]) + (logs[i] - level[i] - state) ** 2 / noise[i]) / 2
            total = total + special.logsumexp(fit, axis=1)
            shares = np.cumsum(special.softmax(fit, axis=1), axis=1) + rows
            marks = (np.arange(particles) + rng.random((len(x), 1))) / particles + rows
            picked = np.searchsorted(shares.ravel(), marks).clip(0, state.size - 1)
            state, change = state.ravel()[picked], change.ravel()[picked]
            mean = np.maximum(state + np.log(np.maximum(change, 0.05)), -30)
        return total, self._is_red(state, catch / K * np.exp(-state), r).mean(axis=1)


def _fox_history(catches, r, K, psi):
    """Each year's log mean depletion, the last log depletion and F, and whether every catch could be taken.

    The mean is by Simpson's rule, and F by Newton's steps.
    """
    memory, simpson = np.exp(-r * np.array([[0], [0.5], [1]])), np.array([1, 4, 1]) / 6
    exposure, following, means, possible = (1 - memory) / r, np.log(psi), [], True
    for catch in catches:
        state, F = following, np.zeros(len(r))
        for _ in range(5):
            path = np.exp(state * memory - F * exposure)
            mean = simpson @ path
            F = np.minimum(F + (catch / K - F * mean) / np.maximum(mean - F * (simpson @ (path * exposure)), 1e-9), 5)
        means.append(np.log(mean))
        following, possible = np.maximum(state * memory[2] - F * exposure[2], -30), possible & (F < 5)
    return np.array(means), state, F, possible


def fox_quadrature(stock, r=(0.2, 0.5), psi=None):
    """The chances of B < Bmsy and of red in the continuous Fox model. `r` is its prior's median and sdlog.

    The grid of K is counted up from the least size that gives the catches, since a mode can lie in a sliver there.
    """
    catch, count = stock.total_catch, 110
    starts = [psi] if psi else 0.9 * np.exp(np.linspace(-1, 1, 13))
    rate, start = (grid.ravel() for grid in np.meshgrid(np.geomspace(0.02, 2.2, 70), starts))
    least, most = np.zeros(len(rate)), np.full(len(rate), 30.0)
    with np.errstate(all="ignore"):
        for _ in range(40):
            possible = _fox_history(catch, rate, np.exp(middle := (least + most) / 2), start)[3]
            least, most = np.where(possible, least, middle), np.where(possible, middle, most)
    above = np.repeat(np.geomspace(1e-7, 6, count), len(rate))
    rate, start, log_K = np.tile(rate, count), np.tile(start, count), np.tile(most, count) + above
    means, last, F, _ = _fox_history(catch, rate, np.exp(log_K), start)
    total = np.log(above) + stats.norm.logpdf(np.log(rate), np.log(r[0]), r[1])
    total += stats.norm.logpdf(log_K, np.log(8 * catch.max()), np.sqrt(np.log(2)))
    total += stats.norm.logpdf(np.log(start), np.log(0.9), np.sqrt(np.log(1.0625)))
    sd = np.geomspace(0.02, 2, 80)[:, None]
    for _, own in stock.index.groupby("fleet"):
        errors = np.log(own["cpue"].to_numpy())[:, None] - means[own["year"] - catch.index[0]] - log_K
        by_sd = -(len(own) - 1) * np.log(sd) - len(own) * errors.var(axis=0) / (2 * sd**2)  # with q integrated out
        total += special.logsumexp(by_sd + stats.norm.logpdf(np.log(sd), np.log(0.15), 0.8), axis=0)
        total += stats.norm.logpdf(errors.mean(axis=0), np.log(own["cpue"] / (4 * catch.max())).mean(), 5)
    weights = special.softmax(total)
    return float(weights @ (last < -1)), float(weights @ ((last < -1) & (rate < F)))


def _temper(model, count, rng):
    x, heat = model.draw(count, rng), 0.0
    fit, prior = model.quick(x), model.log_prior(x)
    while heat < 1:

        def surplus(step, fit=fit):
            return 1 / (special.softmax(step * fit) ** 2).sum() - 0.6 * count

        step = 1 - heat if surplus(1 - heat) > 0 else optimize.brentq(surplus, 0, 1 - heat)
        picked, heat = rng.choice(count, count, p=special.softmax(step * fit)), heat + step + 1e-12
        x, fit, prior = x[picked], fit[picked], prior[picked]
        for _ in range(12):  # differential evolution, with steps of many lengths
            trial = x + 10 ** rng.uniform(-1.3, 0, (count, 1)) * (x[rng.permutation(count)] - x[rng.permutation(count)])
            trial_fit, trial_prior = model.quick(trial), model.log_prior(trial)
            moves = np.log(rng.random(count)) < heat * (trial_fit - fit) + trial_prior - prior
            x[moves], fit[moves], prior[moves] = trial[moves], trial_fit[moves], trial_prior[moves]
    return x


def _mixture(x, rng):
    """Student's t about each of some clusters, so that a small one is proposed as often as a large."""
    labels = cluster.vq.kmeans2(x / x.std(axis=0), 8, minit="++", seed=rng)[1]
    groups = [x[labels == label] for label in set(labels) if len(np.unique(x[labels == label, 0])) > 2 * x.shape[1]]
    return [stats.multivariate_t(group.mean(axis=0), 1.3 * np.cov(group.T), df=5, seed=rng) for group in groups]


def chance_of_red(stock, kind, seed=0, count=2000):
    """In the production model of that shape, with the effective size of the importance sample."""
    model, rng = _Model(stock, kind), np.random.default_rng(seed)
    with np.errstate(all="ignore"):
        x = _temper(model, count, rng)
        for _ in range(2):
            parts = _mixture(x, rng)
            x = np.concatenate([part.rvs(2 * count) for part in parts])
            fit, proposal = model.quick(x), special.logsumexp([part.logpdf(x) for part in parts], axis=0)
            weights = special.softmax(np.nan_to_num(fit + model.log_prior(x) - proposal, nan=-np.inf))
            picked = rng.choice(len(x), count, p=weights)
            x, fit = x[picked], fit[picked]
        exact, red = model.exact(x, rng)
    correction = special.softmax(exact - fit)
    return float(correction @ red), min(1 / (weights @ weights), 1 / (correction @ correction))
