import { createChat, type Chat, type Provider } from '../../src/index.js';
// A page without a bundler would load every vendor through the providers' entry file.
import { companion } from '../../src/providers/companion/index.js';
import { toTools } from './page-tools.js';
import { companionOptions, type ChatSource } from './settings.js';

/**
 * The chat that an element's settings describe: their own `chat`, or else one on `provider`, which is by
 * default the companion that they name.
 */
export function toChat(settings: ChatSource, provider?: Provider): Chat | undefined {
  const { model, instructions, tools } = settings;
  let chat = settings.chat ?? chatOn(provider ?? companionOf(settings));
  if (!chat) return undefined;
  if (model) chat = chat.model(model);
  if (instructions) chat = chat.instructions(instructions);
  if (tools) chat = chat.tools(toTools(tools));
  return chat;
}

export function companionOf(settings: ChatSource): Provider | undefined {
  const options = companionOptions(settings);
  return options && companion(options);
}

function chatOn(provider: Provider | undefined): Chat | undefined {
  return provider && createChat(provider);
}
