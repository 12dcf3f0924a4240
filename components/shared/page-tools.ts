import type { JsonSchema, Schema, Tool, Tools } from '../../src/index.js';

/** A tool whose `input` may be plain JSON Schema. */
export type PageTool = Omit<Tool, 'input'> & { input?: Schema | JsonSchema };

export function toTools(tools: Record<string, PageTool>): Tools {
  const entries = Object.entries(tools).map(([name, tool]) => [
    name,
    { ...tool, input: toSchema(tool.input) },
  ]);
  return Object.fromEntries(entries);
}

function toSchema(input: PageTool['input']): Schema | undefined {
  if (!input) return undefined;
  return '~standard' in input ? (input as Schema) : lazySchema(input);
}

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
