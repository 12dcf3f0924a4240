import type { Client, ClientOptions } from '../../client/client.js';
import type { CompanionOptions } from '../options.js';
import type { ServeOptions } from './serve.js';

/** The default export of `llm-elements.config.js`: the options of the client, the companion and the server. */
export interface ServeConfig
  extends Partial<ClientOptions>, Partial<CompanionOptions>, Omit<ServeOptions, 'signals'> {
  /** A client of your own, in place of the client's options, the vendors' variables and `agents/`. */
  client?: Client;
  /** The folder for budgets and the secret. `.llm-elements` by default. */
  data?: string;
}
