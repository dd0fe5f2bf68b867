/** The Node entry point, `babylon-deformable/bake`. */
export { DeformableError, type DeformableErrorCode } from "../plugin/errors.js";
export { bake, type BakeOptions, type BakeResult, type InstantBakeResult } from "./bake/bake.js";
export { evaluate, type EvaluateOptions, type Evaluation } from "./evaluation/evaluate.js";
export type { Score } from "./evaluation/score.js";
export { type ExternalDecoder, replaceDecoder } from "./onnx/replace-decoder.js";
export type { Progress } from "../plugin/builder/progress.js";
export type { Recipe } from "../plugin/builder/recipe/schema.js";
