% Round-robin timetables for n teams, of which only the venues are shown. Meant for --project.
#const n = 4.
team(1..n). round(1..n-1).
{ plays(S, T, R) : round(R) ; plays(T, S, R) : round(R) } = 1 :- team(S), team(T), S < T.
:- team(T), round(R), #count { S : plays(S, T, R) ; S : plays(T, S, R) } != 1.
home(T, R) :- plays(T, _, R).
#show home/2.
