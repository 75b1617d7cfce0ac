using System.Runtime.CompilerServices;
using FirstPassage.Numerics;

namespace FirstPassage.Proposals.Importance;

/// <summary>
/// Keeps apart the routes by which crossings reach one slot. A route that few particles take is usually estimated too
/// low, so if it were rewarded by weight alone it would get fewer still, until the guide had lost it for good.
/// </summary>
internal static class Routes
{
    // Crossings are on different routes if, along some variable, so many cells of their span lie empty between them.
    private const int Cells = 16, EmptyCells = 4;

    // A route earns as this power of its weight. One that is 1e4 times too low still gets a tenth of the particles.
    private const double Power = 0.25;

    /// <summary>Rescales the weights of each route's crossings, so that the light routes count for more.</summary>
    /// <param name="weights">Of one slot's crossings.</param>
    /// <param name="places">For each variable, where each crossing set out from.</param>
    public static void Even(double[] weights, IEnumerable<double[]> places)
    {
        var routes = new int[weights.Length];
        var count = places.Aggregate(1, (sofar, along) => Divide(routes, sofar, along));
        var totals = new double[count];
        for (var i = 0; i < weights.Length; i++)
        {
            totals[routes[i]] += weights[i];
        }

        var most = totals.Max();
        double Factor(double total) => double.IsNormal(total / most) ? Math.Pow(total / most, Power - 1) : 1;
        var factors = Array.ConvertAll(totals, Factor);
        for (var i = 0; i < weights.Length; i++)
        {
            weights[i] *= factors[routes[i]];
        }
    }

    // Splits the routes so far by one more variable, and gives their new number.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Divide(int[] routes, int count, double[] places)
    {
        var (least, most) = Extremes.Of(places);
        int Cell(double place) => Math.Clamp((int)(Cells * (place - least) / (most - least)), 0, Cells - 1);
        var occupied = 0;
        foreach (var place in places)
        {
            occupied |= 1 << Cell(place);
        }

        var (groupOf, groups) = (new int[Cells], 1);
        for (int cell = 0, empty = 0; cell < Cells; cell++)
        {
            var isOccupied = (occupied >> cell & 1) == 1;
            groups += isOccupied && empty >= EmptyCells ? 1 : 0;
            (groupOf[cell], empty) = (groups - 1, isOccupied ? 0 : empty + 1);
        }

        if (groups == 1)
        {
            return count;
        }

        var numbers = new Dictionary<int, int>();
        for (var i = 0; i < routes.Length; i++)
        {
            var key = (routes[i] * groups) + groupOf[Cell(places[i])];
            routes[i] = numbers.TryAdd(key, numbers.Count) ? numbers.Count - 1 : numbers[key];
        }

        return numbers.Count;
    }
}
