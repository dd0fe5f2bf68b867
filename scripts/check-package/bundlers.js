// Each bundler serves a project, with its own copy of the tool and no settings made for this package's sake.
import { cpSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";

const ADDRESS = { host: "127.0.0.1", port: 0 };

const load = (project, name) => import(pathToFileURL(createRequire(join(project, "main.js")).resolve(name)));
const viteConfig = (root) => ({
  root,
  configFile: false,
  logLevel: "error",
  server: ADDRESS,
  preview: ADDRESS,
});

export const BUNDLERS = {
  async "Vite dev"(project) {
    const { createServer } = await load(project, "vite");
    return (await createServer(viteConfig(project))).listen();
  },

  async "Vite build"(project) {
    const { build, preview } = await load(project, "vite");
    await build(viteConfig(project));
    return preview(viteConfig(project));
  },

  async webpack(project) {
    const { default: webpack } = await load(project, "webpack");
    const outDir = join(project, "webpack-site");
    const stats = await promisify(webpack)({
      context: project,
      mode: "production",
      entry: "./main.js",
      // The page loads main.js as a module, which cannot tell its own address.
      output: { path: outDir, publicPath: "/" },
      // Minifying Babylon takes most of the time.
      optimization: { minimize: false },
      performance: false,
    });
    if (stats.hasErrors() || stats.hasWarnings()) throw new Error(stats.toString("errors-warnings"));
    cpSync(join(project, "public"), outDir, { recursive: true });
    cpSync(join(project, "index.html"), join(outDir, "index.html"));
    const { preview } = await load(project, "vite");
    return preview({ ...viteConfig(project), build: { outDir } });
  },
};
