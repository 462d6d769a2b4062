/* In a debug build, using the heap while an engine processes ends the program.
 *
 * That build defines PC_TRAP_ALLOCATION, and links with --wrap for each function in trap.c.
 */
#ifndef PC_TRAP_H
#define PC_TRAP_H

#ifdef PC_TRAP_ALLOCATION
/* Names what this thread is processing. NULL allows allocation again. */
void pc_forbid_allocation(const char *effect);
#else
#define pc_forbid_allocation(effect) ((void)0)
#endif

#endif
