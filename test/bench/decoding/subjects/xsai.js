import { streamText } from '@xsai/stream-text';
import { apiKey, messages, model } from './request.js';

export const load = () => ({
  async text(fetch, onDelta) {
    const { textStream } = streamText({ apiKey, baseURL: 'https://vendor.test/v1/', fetch, messages, model });
    for await (const delta of textStream) onDelta(delta);
  },
});
