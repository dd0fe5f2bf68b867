export { allocate, createArena, releaseArena } from "../../plugin/assembly/arena";
export { createGrid } from "../../plugin/assembly/grid/grid";
export { multiply } from "../../plugin/assembly/math/multiply";
export { createLayer, evaluateNetwork } from "../../plugin/assembly/decoder/network";
export { backpropagateLayer, transposeWeights } from "./backpropagation";
export {
  accelerateParticles,
  advectPoints,
  carryNodes,
  gridToParticles,
  particlesToGrid,
  updateGrid,
} from "./full-order";
