import { existsSync, realpathSync } from "node:fs";
import { constants } from "node:os";
import { dirname, join } from "node:path";
import { findChromium } from "../../scripts/chromium.js";

const DRIVER = "vk_swiftshader_icd.json";
const LOADER = "libvulkan.so.1";
const RTLD_NODELETE = 0x1000;

/** Points Dawn at the software Vulkan driver and the loader that come with Chromium on Linux. */
function useSwiftShader() {
  const browser = findChromium();
  // A distribution may hide the binary behind a script.
  const folders = [browser && dirname(realpathSync(browser)), "/usr/lib/chromium", "/opt/google/chrome"];
  const folder = folders.find((path) => path && existsSync(join(path, DRIVER)));
  if (!folder) return;
  process.env.VK_ICD_FILENAMES ??= join(folder, DRIVER);
  if (!existsSync(join(folder, LOADER))) return;
  // The library path is fixed once a process runs, but Dawn finds a library that is already loaded.
  try {
    process.dlopen({ exports: {} }, join(folder, LOADER), constants.dlopen.RTLD_LAZY | RTLD_NODELETE);
  } catch (error) {
    // Node loads it and then complains that it is no addon.
    if (!/did not self-register/.test(error.message)) throw error;
  }
}

if (process.platform === "linux") useSwiftShader();
const { create } = await import("webgpu");

/**
 * Dawn's `navigator.gpu`. It must outlive its devices. Workgroup memory is zeroed by a loop in the shader, as
 * SwiftShader takes seconds to compile its own way of doing that.
 */
export const gpu = create(["disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension"]);

/** Dawn waits for the device in a busy loop, which would take a core from SwiftShader. This makes that loop nap. */
async function napDuring(promise) {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  const timer = setInterval(() => Atomics.wait(cell, 0, 0, 4), 0);
  await promise.catch(() => undefined);
  clearInterval(timer);
}

/**
 * A GPU object that counts what is asked of its devices. `info` replaces what its adapters say of themselves, and
 * `onSubmit` is called with the device after each submit.
 */
export function watchGpu({ info, onSubmit } = {}) {
  const devices = [];
  const counts = {};
  const count = (name, amount = 1) => (counts[name] = (counts[name] ?? 0) + amount);
  const after = (object, method, listener) => {
    const original = object[method].bind(object);
    object[method] = (...args) => {
      const result = original(...args);
      listener(result, ...args);
      return result;
    };
  };
  const watch = (device) => {
    after(device.queue, "submit", () => {
      count("submits");
      onSubmit?.(device);
    });
    after(device.queue, "writeBuffer", (_, buffer, offset, data, start, size = data.byteLength) => {
      count("uploads");
      count("bytesUp", size);
    });
    after(device, "createComputePipelineAsync", napDuring);
    after(device, "createBuffer", (buffer) => {
      count("buffers");
      count("bufferBytes", buffer.size);
      after(buffer, "mapAsync", (mapping, mode, offset, size) => {
        void napDuring(mapping);
        count("readBacks");
        count("bytesDown", size);
      });
    });
    after(device, "createCommandEncoder", (encoder) =>
      after(encoder, "beginComputePass", (pass) =>
        after(pass, "dispatchWorkgroups", (_, workgroups) => {
          count("dispatches");
          count("workgroups", workgroups);
        }),
      ),
    );
    devices.push(device);
    return device;
  };
  return {
    devices,
    /** Returns the counts since the last call. */
    takeCounts() {
      const taken = { ...counts };
      for (const name of Object.keys(counts)) delete counts[name];
      return taken;
    },
    async requestAdapter(options) {
      const adapter = await gpu.requestAdapter(options);
      return (
        adapter && {
          info: info ?? adapter.info,
          requestDevice: async () => watch(await adapter.requestDevice()),
        }
      );
    },
  };
}
