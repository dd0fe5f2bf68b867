import { extname } from "node:path";
import { DeformableError } from "../../plugin/errors.js";
import { readInputFile } from "../io/files.js";
import { decodeText } from "../io/text.js";
import { compactMesh } from "../../plugin/builder/mesh/compact.js";
import { readGltf, type RiggingOptions } from "./formats/gltf.js";
import { MAX_FILE_BYTES } from "./formats/limits.js";
import { NameFilter } from "./formats/names.js";
import { readObj } from "./formats/obj.js";
import { readStl } from "./formats/stl.js";
import type { TriangleMesh } from "../../plugin/builder/mesh/types.js";

/** A reader throws a plain error whose message completes "Cannot read <file>: ". */
type Reader = (
  bytes: Uint8Array,
  filter: NameFilter,
  path: string,
  rigging?: RiggingOptions,
) => TriangleMesh | Promise<TriangleMesh>;

const READERS: Record<string, Reader | undefined> = {
  ".glb": readGltf,
  ".gltf": readGltf,
  ".obj": readObj,
  ".stl": readStl,
};

const readerFor = (path: string): Reader | undefined => READERS[extname(path).toLowerCase()];

export const isMeshPath = (path: string): boolean => readerFor(path) !== undefined;

/** Catches what a failed download or checkout leaves under a mesh's name. */
function checkNotStandIn(bytes: Uint8Array): void {
  const head = decodeText(bytes.subarray(0, 64)).trimStart();
  if (/^<(!doctype|html)/i.test(head)) throw new Error("it is an HTML page, not a mesh");
  if (head.startsWith("version https://git-lfs"))
    throw new Error('it is a Git LFS pointer; run "git lfs pull"');
}

function describe(error: unknown): string {
  const message = (error instanceof Error ? error.message : String(error)).replace(/\.$/, "");
  const isDeliberate = error instanceof DeformableError || (error as object).constructor === Error;
  return isDeliberate ? message.replace(/^Cannot read /, "it needs ") : `it is malformed (${message})`;
}

/**
 * Reads the triangles of a glTF, GLB, OBJ or STL file, in the file's coordinates with its node transforms
 * applied. `nodes` names the parts to read; the default is all of them.
 */
export async function readMesh(
  path: string,
  { nodes, rigging: asked }: { nodes?: string[]; rigging?: RiggingOptions } = {},
): Promise<TriangleMesh> {
  const bytes = await readInputFile(path, { maxBytes: MAX_FILE_BYTES, code: "mesh-invalid" });
  try {
    const read = readerFor(path);
    if (!read) throw new Error(`a mesh file must end in one of ${Object.keys(READERS).join(", ")}`);
    checkNotStandIn(bytes);
    const filter = new NameFilter(nodes);
    const { positions, triangles, rigging } = await read(bytes, filter, path, asked);
    filter.checkAllFound();
    if (triangles.length === 0) {
      throw new Error(nodes?.length ? "the chosen nodes have no triangles" : "it has no triangles");
    }
    const mesh = compactMesh(positions, triangles);
    if (!mesh.positions.every(Number.isFinite)) throw new Error("a vertex's position is not a finite number");
    return rigging ? { ...mesh, rigging } : mesh;
  } catch (cause) {
    throw new DeformableError("mesh-invalid", `Cannot read ${path}: ${describe(cause)}.`, { cause });
  }
}
