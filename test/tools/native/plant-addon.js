import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

/** Gives the copy of tfjs-node in `folder` the mock addon. A folder with the addon's name loads as the addon would. */
export function plantAddon(folder, fault) {
  const manifest = join(folder, "package.json");
  const addon = createRequire(manifest)("@mapbox/node-pre-gyp").find(manifest);
  const mock = JSON.stringify(join(import.meta.dirname, "addon.js"));
  mkdirSync(addon, { recursive: true });
  writeFileSync(
    join(addon, "index.js"),
    `module.exports = require(${mock}).createAddon(require, ${JSON.stringify(fault)});`,
  );
}
