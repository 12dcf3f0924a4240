import { expect, test } from 'playwright/test';

test('<llm-chat> imports where there is no DOM', async () => {
  const { LlmChat } = await import('llm-elements/llm-chat');
  expect(typeof document).toBe('undefined');
  expect(LlmChat.observedAttributes).toContain('conversation-id');
});
