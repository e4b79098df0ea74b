export { readingOf, simulatePlant, type PlantOptions } from './simulation.js';
export { plantSubjects, plantTags, type PlantTag, type Reading } from './tags.js';
