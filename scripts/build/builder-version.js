// The builder's version is a hash of all that it is made of. Cached assets are filed under it, so that a page can tell
// whether one is out of date without fetching the builder.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";

/** Hashes a TypeScript module, all that it imports, and the versions of the packages among those. */
export function hashImports(entry) {
  const hash = createHash("sha256");
  const files = new Set([entry]);
  for (const file of files) {
    const text = readFileSync(file, "utf8");
    hash.update(text);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (fileName.startsWith(".")) {
        files.add(join(dirname(file), fileName.replace(/\.js$/, ".ts")));
      } else {
        const [name] = /^(@[^/]+\/)?[^/]+/.exec(fileName);
        hash.update(JSON.parse(readFileSync(`node_modules/${name}/package.json`, "utf8")).version);
      }
    }
  }
  return hash.digest("hex").slice(0, 16);
}

export const builderVersionModule = () =>
  `export const BUILDER_VERSION: string = "${hashImports("plugin/builder/build.ts")}";\n`;
