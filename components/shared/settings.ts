import type { LitElement, PropertyDeclaration } from 'lit';
import type { CompanionProviderOptions } from '../../src/providers/index.js';
import type { LlmChat } from '../llm-chat/llm-chat.js';

/**
 * All that a page can set on a chat. The fields of `LlmChat` are the one declaration, since the
 * manifest and editors read their comments there. The widget and `<voice-call>` pick from them.
 */
export type Settings = Readonly<
  Omit<LlmChat, keyof LitElement | 'send' | 'stop' | 'checkUser' | 'forgetUser'>
>;

/** What Lit is told of an element's settings. With `satisfies`, a setting that is missing or extra does not compile. */
export type Declarations<Of> = Record<keyof Of, PropertyDeclaration>;

/** The names of the settings that take an object or a function. `imageHosts` is left to its attribute. */
export type ObjectSetting = Exclude<
  {
    [Name in keyof Settings]-?: NonNullable<Settings[Name]> extends string | boolean ? never : Name;
  }[keyof Settings],
  'imageHosts'
>;

/** The settings that say how to reach a companion. */
export type CompanionSource = Pick<Settings, 'endpoint' | 'agent' | 'headers' | 'credentials'>;

/** The settings that a chat is made from. */
export type ChatSource = CompanionSource &
  Pick<Settings, 'chat' | 'model' | 'instructions' | 'tools' | 'variables'>;

/**
 * How to reach the companion that the settings name, if they name one. The headers and credentials are
 * read from `settings` at each request, so a provider that was made from an element follows that element.
 */
export function companionOptions(settings: CompanionSource): CompanionProviderOptions | undefined {
  const { endpoint, agent } = settings;
  if (!endpoint) return undefined;
  return {
    url: endpoint,
    agent,
    get headers() {
      return settings.headers;
    },
    get credentials() {
      return settings.credentials;
    },
  };
}

/** The value of a setting that may be given as a function. */
export const readSetting = <Value extends object>(setting?: Value | (() => Value | Promise<Value>)) =>
  typeof setting === 'function' ? setting() : setting;
