// The buffers of a GpuJob. A program declares binding 0, its parameters, and group 1, its tables, itself.

// A number that tells apart dispatches of one kernel that share their parameters.
@group(0) @binding(1) var<uniform> argument: u32;
@group(0) @binding(2) var<storage, read> inputs: array<vec4f>;
@group(0) @binding(3) var<storage, read_write> results: array<f32>;

// Working memory. All jobs use the same, so it holds anything when a job begins.
@group(0) @binding(4) var<storage, read_write> vectors: array<vec4f>;
@group(0) @binding(5) var<storage, read_write> scalars: array<f32>;
@group(0) @binding(6) var<storage, read_write> links: array<atomic<u32>>;

struct Invocation {
  @builtin(local_invocation_index) thread: u32,
}

// Apart from Invocation, so that the compiler knows it to be the same throughout a workgroup.
struct Workgroup {
  @builtin(workgroup_id) id: vec3u,
  @builtin(num_workgroups) count: vec3u,
}
