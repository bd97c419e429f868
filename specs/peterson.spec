% For models/peterson.mcrl2.

atom inside0 = {pc_Thread_1 == Thread_leave};
atom inside1 = {pc_Thread_2 == Thread_leave};

property exclusion: G !(inside0 && inside1) expect holds;

% The same, in terms of actions alone.
property exclusion_by_actions: G (enter(0) -> !enter(1) W leave(0)) && G (enter(1) -> !enter(0) W leave(1)) expect holds;

property no_deadlock: G !deadlock expect holds;

% Once its flag is up, a thread gets in, however the two are scheduled.
property no_starvation: G (write_flag(0, true) -> F enter(0)) expect holds;

% Before that, the scheduler can ignore it for ever...
property served: G (request(0) -> F enter(0)) expect violated;

% ...unless it is fair.
property served_fairly: G (request(0) -> F enter(0)) assuming weak:write_flag(0, true) expect holds;

% The threads need not take turns.
property alternation: G (leave(0) -> !enter(0) W enter(1)) expect violated;
