import { defineConfig } from "vitest/config";

/** `npm run test:quick`: something of every layer, with no browser, GPU, trained bake or outside mesh. */
const QUICK = [
  "behavior/{blend-table,body,frames,free-body,instances,loads,on-demand,queries,scenes}",
  "builder/{linear-algebra,linear-model}",
  "characters/posed",
  "crowd/{instances,motion}",
  "grid/decoder",
  "havok/{queries,time}",
  "mesh/{io,read-mesh,surface}",
  "package/*",
  "physics/{first-release,kernels,quiet,rotation,substeps}",
  "plasticity/bar",
  "reference/*",
  "tools/{asset,full-order,recipe,training}",
];

export default defineConfig(({ mode }) => ({
  test: {
    include: mode === "quick" ? QUICK.map((files) => `test/${files}.test.js`) : ["test/**/*.test.{js,ts}"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
}));
