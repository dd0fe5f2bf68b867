import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const repository = fileURLToPath(new URL("../..", import.meta.url));
export const read = (path) => readFileSync(join(repository, path), "utf8");
export const manifest = JSON.parse(read("package.json"));

/** The package that an import specifier names. */
export const packageOf = (specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];
