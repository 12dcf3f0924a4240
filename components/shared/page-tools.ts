import type { Tools } from '../../src/client/tool.js';
import type { JsonSchema } from '../../src/core/json.js';
import type { Schema } from '../../src/schema/standard.js';
import type { PageTool } from '../llm-chat/types.js';

export const toTools = (tools: Record<string, PageTool>): Tools =>
  Object.fromEntries(
    Object.entries(tools).map(([name, { input, ...tool }]) => [
      name,
      { ...tool, input: !input || '~standard' in input ? (input as Schema | undefined) : lazySchema(input) },
    ]),
  );

/** The validator loads only once a model has made a call. */
const lazySchema = (json: JsonSchema): Schema => ({
  '~standard': {
    jsonSchema: { input: () => (json.properties ? { type: 'object', ...json } : json) },
    async validate(value) {
      const { jsonSchema } = await import('../../src/schema/json-schema.js');
      return jsonSchema(json)['~standard'].validate(value);
    },
  },
});
