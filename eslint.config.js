import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import globals from "globals";
import typescript from "typescript-eslint";

const forbid = (...group) => ({
  "no-restricted-imports": [
    "error",
    { patterns: [{ group, message: "Imports run one way: see the layout in docs/contributing.md." }] },
  ],
});

/** The folders of plugin/, from the bottom up. Each imports only from the rows above its own. */
const LAYERS = [
  ["math"],
  ["wasm"],
  ["asset"],
  ["protocol"],
  ["decoder", "skin"],
  ["blend"],
  ["solver"],
  ["cubature", "grid", "crowd"],
  ["gpu", "simulation", "builder"],
  ["entries"],
  ["client"],
  ["babylon", "onnx"],
];
const zones = LAYERS.flatMap((row, level) =>
  row.map((folder) => ({
    target: `plugin/${folder}`,
    from: LAYERS.slice(level)
      .flat()
      .filter((other) => other !== folder)
      .map((other) => `plugin/${other}`),
  })),
);

export default defineConfig(
  { ignores: ["**/dist/", "**/generated/"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ["plugin/**/*.ts", "tools/**/*.ts", "demo/**/*.ts"],
    plugins: { "import-x": importX },
    settings: {
      "import-x/resolver-next": [
        createNodeResolver({ extensions: [".ts"], extensionAlias: { ".js": [".ts", ".js"] } }),
      ],
    },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "import-x/no-restricted-paths": ["error", { zones }],
    },
  },
  { files: ["plugin/**"], rules: forbid("**/tools/**", "**/demo/**", "node:*", "@babylonjs/*") },
  {
    files: ["plugin/babylon/**", "plugin/*.ts"],
    rules: forbid("**/tools/**", "**/demo/**", "node:*"),
  },
  { files: ["tools/**"], rules: forbid("**/demo/**", "@babylonjs/*") },
  { files: ["demo/**"], rules: forbid("**/plugin/**", "**/tools/**") },
);
