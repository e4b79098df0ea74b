export { afterRender as afterEveryRender } from '@angular/core';
