import { tool, ToolError, type Tools } from '../../client/tool.js';
import { LlmError } from '../../core/errors.js';
import type { JsonObject } from '../../core/json.js';
import { compileSchema } from '../../schema/compile.js';
import { jsonSchema } from '../../schema/json-schema.js';
import type { Schema } from '../../schema/standard.js';
import type { Collection, CollectionQuery } from './types.js';
import { applyUpdate, idSchema, updateSchema } from './update.js';

type Write = 'create' | 'update' | 'delete';

interface CollectionToolsOptions<Fields extends JsonObject> extends Partial<
  Record<'query' | 'get' | Write, boolean>
> {
  /** Begins each tool's name: `tasks` gives `tasks_query`, `tasks_get` and so on. */
  name: string;
  /** A zod object, or any other Standard Schema of an object. It must accept what it gives. */
  schema: Schema<Fields>;
  collection: Collection<NoInfer<Fields>> | Collection;
  /** What the records are, for the model. */
  description?: string;
  /** Every write asks first, unless this says otherwise. */
  needsApproval?: boolean | Partial<Record<Write, boolean>>;
  /** The most records in one answer. 50 by default. */
  maxPageSize?: number;
  /** A page ends early at this size, but holds at least one record. 20,000 by default. */
  maxCharacters?: number;
}

/** Tools that query, get, create, update and delete records. Set any of those five to false to leave it out. */
export function collectionTools<Fields extends JsonObject>(options: CollectionToolsOptions<Fields>): Tools {
  const { name, needsApproval = true, maxPageSize = 50, maxCharacters = 20_000 } = options;
  const collection = options.collection as Collection;
  if (!collection)
    throw new LlmError('invalid_request', 'collectionTools needs a collection, such as memoryCollection().');
  const schema = compileSchema(options.schema, `the collection "${name}"`);
  const fields = Object.keys(schema.json.properties ?? {});
  if (!name || schema.isWrapped || !fields.length)
    throw new LlmError(
      'invalid_request',
      'collectionTools needs a name, and the schema of an object with fields.',
    );

  const describe = (action: string) => `${action} ${options.description ?? ''}`.trim();
  const asks = (write: Write) =>
    (typeof needsApproval === 'object' ? needsApproval[write] : needsApproval) ?? true;
  const byId = jsonSchema<{ id: string | number }>({ properties: { id: idSchema }, required: ['id'] });
  function found<Value>(value: Value | undefined | false, id: string | number): Value {
    if (value) return value;
    throw new ToolError(`There is no record "${id}" in ${name}.`, { code: 'not_found' });
  }

  const all = {
    query: tool({
      description: describe(`Finds and counts records in ${name}, a page at a time.`),
      input: querySchema(fields, maxPageSize),
      async run({ offset = 0, limit: wanted = 20, ...query }, context) {
        const limit = Math.min(wanted, maxPageSize);
        const { records: page, total } = await collection.query({ ...query, offset, limit }, context);
        const records = firstThatFit(page.slice(0, limit), maxCharacters);
        const next = offset + records.length;
        const hasMore = records.length > 0 && next < total;
        return { total, records, nextOffset: hasMore ? next : undefined };
      },
    }),
    get: tool({
      description: describe(`Gets one record of ${name} by its id.`),
      input: byId,
      run: async ({ id }, context) => found(await collection.get(String(id), context), id),
    }),
    create: tool({
      description: describe(`Adds a record to ${name}.`),
      input: options.schema,
      needsApproval: asks('create'),
      run: (record, context) => collection.create(record, context),
    }),
    update: tool({
      description: describe(`Changes fields of a record in ${name}. The others stay as they are.`),
      input: updateSchema(schema.json),
      needsApproval: asks('update'),
      async run(update, context) {
        const change = (old: JsonObject) => applyUpdate(old, update, schema);
        return found(await collection.update(String(update.id), change, context), update.id);
      },
    }),
    delete: tool({
      description: describe(`Deletes a record from ${name}, for good.`),
      input: byId,
      needsApproval: asks('delete'),
      run: async ({ id }, context) => ({
        id,
        deleted: found(await collection.delete(String(id), context), id),
      }),
    }),
  };
  return Object.fromEntries(
    Object.entries(all)
      .filter(([action]) => options[action as keyof typeof all] !== false)
      .map(([action, each]) => [`${name}_${action}`, each]),
  );
}

/** The first record always stays, so that paging gets past one that is too large. */
function firstThatFit<Each>(records: Each[], maxCharacters: number): Each[] {
  let size = 0;
  for (const [index, record] of records.entries()) {
    size += JSON.stringify(record).length;
    if (index > 0 && size > maxCharacters) return records.slice(0, index);
  }
  return records;
}

function querySchema(fields: string[], maxPageSize: number) {
  const field = { type: 'string', enum: [...new Set(['id', ...fields])] };
  const condition = {
    type: 'object',
    properties: {
      field,
      operator: { type: 'string', enum: ['eq', 'ne', 'lt', 'lte', 'gt', 'gte', 'contains'] },
      value: { anyOf: ['string', 'number', 'boolean', 'null'].map((type) => ({ type })) },
    },
    required: ['field', 'operator', 'value'],
  };
  return jsonSchema<CollectionQuery>({
    properties: {
      where: { type: 'array', items: condition, maxItems: 20, description: 'All must hold.' },
      search: { type: 'string', maxLength: 200, description: 'Words that must all occur, in any field.' },
      sortBy: field,
      descending: { type: 'boolean' },
      offset: { type: 'integer', minimum: 0, description: 'The nextOffset of the page before.' },
      limit: { type: 'integer', minimum: 1, description: `At most ${maxPageSize}.` },
    },
    // An unknown filter is refused, since records that it never filtered would look like matches.
    additionalProperties: false,
  });
}
