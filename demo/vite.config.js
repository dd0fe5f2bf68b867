import { readdirSync } from "node:fs";
import { resolve } from "node:path";
import { defineConfig } from "vite";

export default defineConfig({
  base: "./",
  worker: { format: "es" },
  // Vite's scan does not look into workers, and would reload the page on meeting what only they import.
  optimizeDeps: { include: ["comlink", "zod/mini", "zod/v4/locales/en.js"] },
  plugins: [
    {
      name: "build-every-page",
      config({ root = "." }) {
        const pages = readdirSync(root).filter((name) => name.endsWith(".html"));
        return { build: { rolldownOptions: { input: pages.map((name) => resolve(root, name)) } } };
      },
    },
  ],
});
