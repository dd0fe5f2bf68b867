// All that training needs of TensorFlow.js: the core, its gradients and the WASM backend.
import "@tensorflow/tfjs-core/dist/register_all_gradients.js";
import "@tensorflow/tfjs-backend-wasm";

export * from "@tensorflow/tfjs-core";
