/** The jobs that a pool's threads can do. */
export { compare } from "../evaluation/compare.js";
export { runTrial } from "../mpm/trial.js";
