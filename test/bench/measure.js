// Timing, and the tables that it ends in.
import { median } from "../../dist/plugin/builder/math/median.js";
import { table } from "../../scripts/figures.js";

export { median, table };

/** The process's CPU time in µs. Unlike the wall clock, it leaves out what other programs take. */
function cpuTime() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

export async function cpuTimeOf(work) {
  const start = cpuTime();
  await work();
  return cpuTime() - start;
}

/**
 * Each trial returns an object of times. They take turns, so that a slow spell of the machine hits all alike, and
 * the first round only warms up. Returns each trial's medians.
 */
export async function medianTimes(trials, rounds = 5) {
  const samples = trials.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [i, trial] of trials.entries()) samples[i].push(await trial());
  }
  return samples.map(([warmUp, ...timed]) =>
    Object.fromEntries(Object.keys(warmUp).map((key) => [key, median(timed.map((times) => times[key]))])),
  );
}

/** Three significant digits. */
export const figure = (value) => value.toLocaleString("en", { maximumSignificantDigits: 3 });
export const count = (value) => value.toLocaleString("en");

const target = (name, value, bound, isMet) => [name, figure(value), bound, isMet ? "met" : "**missed**"];
export const atLeast = (name, value, least) => target(name, value, `at least ${least}`, value >= least);
export const atMost = (name, value, most) => target(name, value, `at most ${most}`, value <= most);
export const near = (name, value, tolerance) =>
  target(name, value, `${1 - tolerance} to ${1 + tolerance}`, Math.abs(value - 1) <= tolerance);

export const targets = (...rows) => table(["Ratio", "Measured", "Target", "Result"], rows);
