import { collectionTools, fileSearch, textEditor, webFetch, webSearch, xSearch } from 'llm-elements/tools';
import { expect, test } from 'playwright/test';
import * as z from 'zod';

test('a tool without its store says so when it is made', () => {
  expect(() => textEditor({} as never)).toThrow('textEditor needs files');
  expect(() => textEditor(undefined as never)).toThrow('textEditor needs files');
  expect(() => collectionTools({ name: 'tasks', schema: z.object({ title: z.string() }) } as never)).toThrow(
    'collectionTools needs a collection',
  );
  expect(() => fileSearch({} as never)).toThrow('at least one store');
});

test('an empty list to allow never opens the whole web', () => {
  expect(() => webSearch({ allowedDomains: [] })).toThrow('empty list');
  expect(() => webFetch({ allowedDomains: [] })).toThrow('empty list');
  expect(() => xSearch({ allowedHandles: [] })).toThrow('empty list');
  expect(webSearch({ blockedDomains: [] })).toMatchObject({ native: webSearch().native });
});

test('one domain is not taken for a list of letters', () => {
  expect(() => webSearch({ allowedDomains: 'who.int' as never })).toThrow('as a list');
});
