/** The source of a pattern for a UUID, as the node and PostgreSQL write one. */
export const UUID_FORM = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}";
