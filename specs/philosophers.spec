% For models/philosophers.mcrl2.

atom eating1 = {pc_Philosopher_1 == Philosopher_eat};
atom eating2 = {pc_Philosopher_2 == Philosopher_eat};
atom eating3 = {pc_Philosopher_3 == Philosopher_eat};

property neighbours_take_turns: G !(eating1 && eating2) expect holds;
property one_at_a_time: G !(eating1 && eating3) expect violated;

property no_deadlock: G !deadlock expect violated;
property meals_until_deadlock: G F eat || F deadlock expect holds;

% Even without a deadlock, one of them can go hungry.
property no_starvation: G F eat(1) || F deadlock expect violated;
