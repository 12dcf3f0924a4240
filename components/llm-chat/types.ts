import type { ReactiveElement } from 'lit';
import type { Chat } from '../../src/client/chat.js';
import type { Tool } from '../../src/client/tool.js';
import type { JsonSchema } from '../../src/core/json.js';
import type { ToolCall, ToolResultPart } from '../../src/core/messages.js';
import type { Reply } from '../../src/core/reply.js';
import type { Schema } from '../../src/schema/standard.js';
import type { Session } from './session.js';
import type { Words } from './strings.js';

/** A tool whose `input` may be plain JSON Schema. */
export type PageTool = Omit<Tool, 'input'> & { input?: Schema | JsonSchema };

/**
 * Gives what to show for a call that has succeeded: a node, a Lit template or text. Where it gives
 * nothing, the usual view is shown. `value` is the result's JSON, or else its text.
 */
export type ToolRenderer = (tool: { call: ToolCall; result: ToolResultPart; value: unknown }) => unknown;

export interface ChatEvents {
  'llm-send': CustomEvent<{ text: string; files: Blob[] }>;
  'llm-reply': CustomEvent<{ reply: Reply }>;
  'llm-error': CustomEvent<{ error: unknown }>;
}

/** The element, as its controllers see it. */
export interface ChatHost extends ReactiveElement {
  chat?: Chat;
  tools?: Record<string, PageTool>;
  renderTool?: ToolRenderer;
  endpoint?: string;
  agent?: string;
  provider?: string;
  model?: string;
  baseUrl?: string;
  instructions?: string;
  conversationId?: string;
  owner?: string;
  storage?: 'indexeddb' | 'memory';
  imageHosts?: string | string[];
  threads?: boolean;
  voice?: boolean;
  greet?: boolean;
  halfDuplex?: boolean;
  addToConversation?: 'summary' | 'transcript';
  strings?: object;
  greeting?: string;
  suggestions?: string | string[];
  send(text: string): unknown;
}

/** What every view works with. */
export interface View {
  readonly host: ChatHost;
  readonly session: Session;
  readonly words: Words;
}
