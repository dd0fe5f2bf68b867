/** The entry point `babylon-deformable/reference`: an asset's full-order model, for browsers, workers and Node. */
export { createReferenceBodyAsync } from "./body.js";
export type { ReferenceBody, ReferenceBodyOptions } from "./types.js";
