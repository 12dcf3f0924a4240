/** Lobes of the sinc on each side. With the window, what would fold back is about 70 dB down. */
const lobes = 16;
/** Table entries from one input sample to the next. */
const phases = 256;

/**
 * Changes the rate of a stream. It keeps its place between chunks, so the output is the same however the
 * input is cut. The last millisecond or two wait for the next chunk.
 */
export function createResampler(from: number, to: number): (samples: Float32Array) => Float32Array {
  if (from === to) return (samples) => samples;
  // A little under the lower of the two Nyquist rates, which leaves the filter room to fall.
  const cutoff = 0.9 * Math.min(1, to / from);
  const reach = Math.ceil(lobes / cutoff);
  const kernel = new Float32Array(reach * phases + 1).map((_, index) => {
    const angle = (Math.PI * index) / phases;
    const blackman = 0.42 + 0.5 * Math.cos(angle / reach) + 0.08 * Math.cos((2 * angle) / reach);
    return index ? (blackman * Math.sin(angle * cutoff)) / angle : cutoff;
  });
  let kept = new Float32Array(reach);
  // In input samples times `to`: a whole number, so a long call gathers no rounding error.
  let position = reach * to;

  return (samples) => {
    const input = new Float32Array(kept.length + samples.length);
    input.set(kept);
    input.set(samples, kept.length);
    const output = new Float32Array(Math.max(0, Math.ceil(((input.length - reach) * to - position) / from)));
    for (let index = 0; index < output.length; index++, position += from) {
      const centre = Math.floor(position / to);
      const phase = Math.round(((position % to) / to) * phases);
      let sum = 0;
      for (let tap = 1 - reach; tap <= reach; tap++) {
        sum += input[centre + tap]! * kernel[Math.abs(tap * phases - phase)]!;
      }
      output[index] = sum;
    }
    const used = Math.floor(position / to) - reach;
    kept = input.slice(used);
    position -= used * to;
    return output;
  };
}
