using MathNet.Numerics.Integration;

namespace FirstPassage.Solving;

/// <summary>The five-point Gauss–Legendre rule on [−1, 1].</summary>
internal static class Gauss
{
    private static readonly GaussLegendreRule Rule = new(-1, 1, 5);

    public static readonly double[] Nodes = Rule.Abscissas, Weights = Rule.Weights;

    public static double Integrate(Func<double, double> function, double from, double to)
    {
        double sum = 0, half = (to - from) / 2;
        for (var k = 0; k < Nodes.Length; k++)
        {
            sum += Weights[k] * function(from + (half * (1 + Nodes[k])));
        }

        return sum * half;
    }
}
