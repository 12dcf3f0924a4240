import type { JsonSchema, Schema, Tool, Tools } from '../../src/index.js';
import { lazy } from './lazy.js';
import { loadPart } from './load-part.js';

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

export const loadValidator = async () => (await import('../../src/schema/json-schema.js')).jsonSchema;
const validator = lazy(loadValidator);

/** The validator is not needed until a model has made a call. */
const lazySchema = (json: JsonSchema): Schema => ({
  '~standard': {
    jsonSchema: { input: () => (json.properties ? { type: 'object', ...json } : json) },
    async validate(value) {
      // Only the model hears why a call failed, so `lazy` is asked too, which tells the visitor.
      const jsonSchema = validator(() => {}) ?? (await loadPart(loadValidator));
      return jsonSchema(json)['~standard'].validate(value);
    },
  },
});
