import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

const forbid = (...group) => ({
  "no-restricted-imports": [
    "error",
    { patterns: [{ group, message: "Imports run demo → plugin ← tools." }] },
  ],
});

export default defineConfig(
  { ignores: ["**/dist/", "**/generated/"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ["plugin/**/*.ts", "tools/**/*.ts", "demo/**/*.ts"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  { files: ["plugin/**"], rules: forbid("**/tools/**", "**/demo/**", "node:*", "@babylonjs/*") },
  {
    files: ["plugin/babylon/**", "plugin/*.ts"],
    rules: forbid("**/tools/**", "**/demo/**", "node:*"),
  },
  { files: ["tools/**"], rules: forbid("**/demo/**", "@babylonjs/*") },
  { files: ["demo/**"], rules: forbid("**/plugin/**", "**/tools/**") },
);
