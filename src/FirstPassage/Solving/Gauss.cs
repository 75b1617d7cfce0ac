namespace FirstPassage.Solving;

/// <summary>The five-point Gauss–Legendre rule on [−1, 1].</summary>
internal static class Gauss
{
    public static readonly double[] Nodes = [-0.906179845938664, -0.538469310105683, 0, 0.538469310105683, 0.906179845938664];
    public static readonly double[] Weights = [0.236926885056189, 0.478628670499366, 0.568888888888889, 0.478628670499366, 0.236926885056189];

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
