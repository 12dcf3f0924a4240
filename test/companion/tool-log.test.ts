import { LlmError, tool } from 'llm-elements';
import { fakeProvider } from 'llm-elements/testing';
import { expect, test } from './setup.js';

test('the log quotes nothing from a failure in a tool or in middleware', async ({ start }) => {
  const refuse = () =>
    Promise.reject(new LlmError('invalid_request', 'Cannot read "my diagnosis".', { status: 400 }));
  const providers = [fakeProvider([{ toolCalls: [{ name: 'look' }] }, 'Sorry.'])];
  for (const agent of [{ tools: { look: tool({ run: refuse }) } }, { middleware: [{ step: refuse }] }]) {
    const site = await start({ agent, clientOptions: { providers } });
    await site
      .visit()
      .user('Hi')
      .send()
      .catch(() => {});
    await expect.poll(() => site.logs.map(({ error }) => error)).toContain('invalid_request');
    expect(JSON.stringify(site.logs)).not.toContain('diagnosis');
    expect(String(site.errors[0])).toContain('diagnosis');
  }
});
