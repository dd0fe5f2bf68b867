export { buildDistanceGrid, measureVolume } from "./volume/distance-field.js";
export { thicken } from "./volume/thicken.js";
