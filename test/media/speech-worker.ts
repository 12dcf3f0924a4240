import { createClient } from 'llm-elements';
import { speak } from 'llm-elements/media';
import { openai } from 'llm-elements/providers';

const baseUrl = new URL(import.meta.url).searchParams.get('baseUrl')!;
const llm = createClient({ providers: [openai({ apiKey: 'sk-test', baseUrl })] });
postMessage(await speak(llm, { text: 'From a worker' }).catch(String));
