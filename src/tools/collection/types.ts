import type { ToolContext } from '../../client/tool.js';
import type { JsonObject } from '../../core/json.js';

export type Stored<Fields = JsonObject> = Fields & { id: string | number };

export interface Condition {
  /** `id`, or a top-level field of the schema. */
  field: string;
  /** `contains` finds text within a string, in any case, or a member of a list. */
  operator: 'eq' | 'ne' | 'lt' | 'lte' | 'gt' | 'gte' | 'contains';
  value: string | number | boolean | null;
}

export interface CollectionQuery {
  /** All must hold. */
  where?: Condition[];
  /** Words that must all occur, in any field and any case. */
  search?: string;
  /** Without it, oldest first. */
  sortBy?: string;
  descending?: boolean;
  offset?: number;
  limit?: number;
}

/** Records of one kind. The tools pass their context, so that a collection can check `meta`. */
export interface Collection<Fields = JsonObject> {
  /** `total` counts all matches, not only this page's. */
  query(query: CollectionQuery, context?: ToolContext): Promise<{ records: Stored<Fields>[]; total: number }>;
  get(id: string, context?: ToolContext): Promise<Stored<Fields> | undefined>;
  /** Gives the record an id, unless its fields have one. */
  create(fields: Fields, context?: ToolContext): Promise<Stored<Fields>>;
  /** Stores what `change` makes of the record, with no other write in between. Undefined if there is none. */
  update(
    id: string,
    change: (old: Stored<Fields>) => Fields | Promise<Fields>,
    context?: ToolContext,
  ): Promise<Stored<Fields> | undefined>;
  /** Whether there was such a record. */
  delete(id: string, context?: ToolContext): Promise<boolean>;
}
