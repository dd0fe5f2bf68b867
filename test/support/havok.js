import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import HavokPhysics from "@babylonjs/havok";

const binary = createRequire(import.meta.url).resolve("@babylonjs/havok/lib/esm/HavokPhysics.wasm");

let loading;

/** Havok for Node, loaded once. */
export const loadHavok = () => (loading ??= HavokPhysics({ wasmBinary: readFileSync(binary) }));
