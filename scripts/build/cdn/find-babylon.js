// Runs in the browser: the CDN build takes Babylon from here, as a second copy would not know the page's meshes.

function refuse(cause) {
  const advice = 'Load babylon.js first, or name "@babylonjs/core" in an import map.';
  throw new Error(`babylon-deformable cannot find Babylon. ${advice}`, { cause });
}

// Havok's and the loaders' scripts make a global of this name too.
export const babylon = globalThis.BABYLON?.Mesh
  ? globalThis.BABYLON
  : await import("@babylonjs/core").catch(refuse);
