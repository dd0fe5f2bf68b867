// The pinned crowds' simulation, for their worker and for `worker: false`.
import { CrowdSimulation } from "../crowd/simulation.js";
import { crowdDevices } from "../gpu/crowd/stepper.js";

/** `gpu` stands in for the browser's. */
export const createCrowdSimulation = (gpu?: GPU): CrowdSimulation => new CrowdSimulation(crowdDevices(gpu));
