import { existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** Other people's meshes, kept beside the checkout and never in it. */
const folder = fileURLToPath(new URL("../../../shared/meshes", import.meta.url));

const hasSharedMeshes = existsSync(folder);

export const sharedMesh = (path) => join(folder, path);

/** Call first in a test, with its context: skips it, saying why, where the meshes are absent. */
export const needSharedMeshes = ({ skip }) => skip(!hasSharedMeshes, `no third-party meshes in ${folder}`);
