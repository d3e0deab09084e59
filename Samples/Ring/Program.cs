// A token goes round the ranks, and each adds its number to it.
using Weft;

const int Laps = 1000;
using var mpi = Mpi.Init();
var world = mpi.World;
int next = (world.Rank + 1) % world.Size, previous = (world.Rank + world.Size - 1) % world.Size;

long token = 0;
for (int lap = 0; lap < Laps; lap++)
{
    if (world.Rank != 0) token = await world.ReceiveAsync<long>(previous);
    await world.SendAsync(token + world.Rank + 1, next);
    if (world.Rank == 0) token = await world.ReceiveAsync<long>(previous);
}

if (world.Rank != 0) return 0;
long expected = (long)Laps * world.Size * (world.Size + 1) / 2;
Console.WriteLine($"After {Laps} laps of {world.Size} ranks the token is {token}, and should be {expected}");
return token == expected ? 0 : 1;
