import { defineConfig } from "vite";

export default defineConfig({
  base: "./",
  worker: { format: "es" },
  // Vite's scan does not look into workers, and would reload the page on meeting this.
  optimizeDeps: { include: ["comlink"] },
});
