import { expect, test } from 'playwright/test';

test('the element can be imported where there is no DOM', async () => {
  const { VoiceCallElement } = await import('llm-elements/voice-call');
  expect(VoiceCallElement.observedAttributes).toContain('endpoint');
});
