% For models/naive_mutex.mcrl2.

property exclusion: G (enter(0) -> !enter(1) W leave(0)) expect violated;

% One thread can release the lock while the other is inside.
property locked_inside: G (leave -> {taken_Lock}) expect violated;

property no_deadlock: G !deadlock expect holds;
property progress: G F enter expect holds;
