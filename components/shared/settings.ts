import type { LitElement } from 'lit';
import type { CompanionProviderOptions } from '../../src/providers/index.js';
import type { LlmChat } from '../llm-chat/llm-chat.js';

/**
 * All that a page can set on a chat. The fields of `LlmChat` are the one declaration, since the
 * manifest and editors read their comments there. The widget and `<voice-call>` pick from them.
 */
export type Settings = Readonly<Omit<LlmChat, keyof LitElement | 'send' | 'stop'>>;

/** The names of the settings that take an object or a function. `imageHosts` is left to its attribute. */
export type ObjectSetting = Exclude<
  {
    [Name in keyof Settings]-?: NonNullable<Settings[Name]> extends string | boolean ? never : Name;
  }[keyof Settings],
  'imageHosts'
>;

/** The settings that a chat is made from. */
export type ChatSource = Pick<Settings, 'chat' | 'endpoint' | 'agent' | 'model' | 'instructions' | 'tools'>;

/** How to reach the companion that the settings name, if they name one. */
export function companionOptions({ endpoint, agent }: ChatSource): CompanionProviderOptions | undefined {
  return endpoint ? { url: endpoint, agent } : undefined;
}
