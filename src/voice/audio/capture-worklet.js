// Hands the microphone to the page in blocks. It imports nothing, so it can be served from anywhere.
registerProcessor(
  'llm-capture',
  class extends AudioWorkletProcessor {
    block = new Float32Array(2048);
    filled = 0;

    process([[samples = []]]) {
      for (const sample of samples) {
        this.block[this.filled++] = sample;
        if (this.filled < this.block.length) continue;
        this.port.postMessage(this.block);
        this.filled = 0;
      }
      return true;
    }
  },
);
