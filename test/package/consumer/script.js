import { createClient, tool } from 'llm-elements';
import { openai } from 'llm-elements/providers';

const llm = createClient({ providers: [openai({ apiKey: 'key', baseUrl: process.env.OPENAI_BASE_URL })] });
const stock = tool({ description: 'Teapots in stock', run: () => 7 });
console.log((await llm.chat().tools({ stock }).user('Any teapots?').send()).text);
