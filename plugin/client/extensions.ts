/** The solver's extensions, each under the setting that needs it. See cubature/extensions.ts. */
export const EXTENSIONS = {
  yieldStrain: () => import("../generated/plasticity-wasm.js"),
  selfCollision: () => import("../generated/self-collision-wasm.js"),
};

export type ExtensionName = keyof typeof EXTENSIONS;
