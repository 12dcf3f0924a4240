// The entry file would bring the whole client to a page that has only `<llm-markdown>` and no bundler.
import { LlmError } from '../../src/core/errors.js';
import { hostAnswers } from './host-answers.js';

/**
 * Runs an `import()`, and says why where it fails. With `network`, the files cannot be reached now. With
 * `unsupported` and status 410 only a reload helps: a deployment has taken the file away, or the browser
 * will not ask again for a module that failed once.
 */
export async function loadPart<Module>(load: () => Promise<Module>): Promise<Module> {
  const message = 'A part of the chat could not be loaded.';
  try {
    return await load();
  } catch (cause) {
    const isReachable = navigator.onLine && (await hostAnswers(cause));
    if (!isReachable) throw new LlmError('network', message, { cause });
  }
  // The host may have come back only since the first attempt.
  return load().catch((cause: unknown) => {
    throw new LlmError('unsupported', message, { status: 410, cause });
  });
}
