// Prints the rendered page. The process then has to end by itself.
import { renderApplication } from '@angular/platform-server';
import bootstrap from './main.server';

renderApplication(bootstrap, { document: '<app-root></app-root>' }).then(console.log);
