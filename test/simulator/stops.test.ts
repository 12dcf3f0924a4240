import { expect, test } from '../support/simulator.js';
import { post, protocols } from './wire.js';

const scripts = [
  { text: 'So far', stop: 'max_tokens' },
  { stop: 'content_filter' },
  { refusal: 'No' },
] as const;

const marks = {
  responses: ['"reason":"max_output_tokens"', '"reason":"content_filter"', '"refusal":"No"'],
  chat: ['"finish_reason":"length"', '"finish_reason":"content_filter"', '"refusal":"No"'],
  anthropic: ['"stop_reason":"max_tokens"', '"stop_reason":"refusal"', '"explanation":"No"'],
  gemini: ['"finishReason":"MAX_TOKENS"', '"finishReason":"SAFETY"', '"finishMessage":"No"'],
};

for (const [name, request] of Object.entries(protocols)) {
  test(`${name}: a cut, filtered or declined reply says so, streamed or not`, async ({ simulator }) => {
    for (const stream of [true, false]) {
      simulator.reply(...scripts);
      for (const mark of marks[name])
        expect(await (await post(simulator, request({ stream }))).text()).toContain(mark);
    }
  });
}
