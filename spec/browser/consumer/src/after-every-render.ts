// Angular 19 has another name for it, so its project replaces this file.
export { afterEveryRender } from '@angular/core';
