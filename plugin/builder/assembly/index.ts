export { allocate, createArena, releaseArena } from "../../assembly/arena";
export { multiply } from "../../assembly/math/multiply";
export { multiplySparse } from "./sparse";
export { foldProducts, gradientsToStresses } from "./forces";
export { warpGradients } from "./warp";
