/** The longest of some xyz-packed displacements. */
export function peakDisplacement(displacements: Float32Array): number {
  let peak = 0;
  for (let at = 0; at < displacements.length; at += 3)
    peak = Math.max(peak, displacements[at] ** 2 + displacements[at + 1] ** 2 + displacements[at + 2] ** 2);
  return Math.sqrt(peak);
}
