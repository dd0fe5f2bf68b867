import { range } from "../../plugin/math/random.js";
import type { PreparedBody } from "../../plugin/builder/body/prepared-body.js";

/** The times of the start and of every `stride`th step up to `last`. */
export const stepTimes = ({ body }: PreparedBody, last: number, stride = 1): number[] =>
  range(Math.floor(last / stride) + 1).map((i) => i * stride * body.grid.timeStep);
