import { type Endpoint, expose, transfer } from "comlink";
import { describeError } from "../errors.js";
import type { BlendTable, FrameOutput, SimulationApi } from "../protocol/frames.js";

/** What a worker exposes. A failure is thrown as plain `{ code, message }`, because Comlink drops an Error's fields. */
export type Served = (method: keyof SimulationApi, args: unknown[]) => Promise<unknown>;

/** Answers the calls that reach this worker, with the methods of a simulation or of the builder. */
export function serve(target: object, endpoint?: Endpoint): void {
  const served: Served = async (method, args) => {
    try {
      const result: unknown = await Reflect.apply(Reflect.get(target, method), target, args);
      if (method === "copyBlendTable") return transfer(result, [(result as BlendTable).words.buffer]);
      const spare = method === "advance" && (result as FrameOutput).spare;
      return spare ? transfer(result, [spare.buffer as ArrayBuffer]) : result;
    } catch (error) {
      throw describeError(error);
    }
  };
  expose(served, endpoint);
}
