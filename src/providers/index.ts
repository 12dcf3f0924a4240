export type { ProviderOptions } from './connection.js';
