// Writes the toy meshes in models/. Run with: npx tsx scripts/make-toys.js
import { fileURLToPath } from "node:url";
import { writeFileAtomic } from "../tools/io/files.js";
import { encodeToy } from "./toys/encode.js";
import { TOYS } from "./toys/designs.js";

for (const [name, parts] of Object.entries(TOYS)) {
  const path = fileURLToPath(new URL(`../models/${name}.glb`, import.meta.url));
  await writeFileAtomic(path, await encodeToy(name, parts));
  console.log(`Wrote ${path}`);
}
