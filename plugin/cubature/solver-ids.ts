// The kernels number soft bodies and colliders apart. Zero is the fixed world.

export const softSolverId = (id: number): number => 2 * id + 2;
export const rigidSolverId = (id: number): number => 2 * id + 1;

export const isSoftId = (solverId: number): boolean => solverId % 2 === 0;
/** The id of the body or the collider. */
export const ownIdOf = (solverId: number): number => (solverId - 1) >> 1;
