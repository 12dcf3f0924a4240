import type { ReactiveElement } from 'lit';
import type { Reply, ToolCall, ToolResultPart } from '../../src/index.js';
import type { Settings } from '../shared/settings.js';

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

/** The element as its controllers see it: they read its settings and ask it to render, and change nothing on it. */
export type ChatHost = ReactiveElement & Settings;
