using System.Runtime.CompilerServices;

namespace FirstPassage.Estimation;

/// <summary>One block's sums for a correlation, counted from its first pair so that they do not cancel.</summary>
internal struct ComomentPart
{
    public double Count, FirstX, FirstY, X, Y, XX, YY, XY;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(double x, double y)
    {
        if (Count++ == 0)
        {
            (FirstX, FirstY) = (x, y);
        }

        x -= FirstX;
        y -= FirstY;
        X += x;
        Y += y;
        XX += x * x;
        YY += y * y;
        XY += x * y;
    }
}

/// <summary>Mergeable sums for Pearson's r.</summary>
internal sealed class Comoments
{
    // A variance below this part of the sum of squares is the rounding of their 32 digits.
    private const double Resolved = 1e-26;

    // The count, then the sums of x, y, x², y² and xy.
    private readonly ExactSum[] sums = new ExactSum[6];

    public double? Correlation
    {
        get
        {
            var count = sums[0].Value.High;
            DoubleDouble x = sums[1].Value, y = sums[2].Value, xx = sums[3].Value, yy = sums[4].Value;
            double varianceX = (xx - x * x / count).High, varianceY = (yy - y * y / count).High;
            var covariance = (sums[5].Value - x * y / count).High;
            return varianceX > Resolved * xx.High && varianceY > Resolved * yy.High
                ? Math.Clamp(covariance / Math.Sqrt(varianceX) / Math.Sqrt(varianceY), -1, 1)
                : null;
        }
    }

    public void Add(in ComomentPart part)
    {
        DoubleDouble x = part.FirstX, y = part.FirstY;
        DoubleDouble sumX = x * part.Count + part.X, sumY = y * part.Count + part.Y;
        sums[0].Add(part.Count);
        sums[1].Add(sumX);
        sums[2].Add(sumY);
        sums[3].Add(x * (sumX + part.X) + part.XX);
        sums[4].Add(y * (sumY + part.Y) + part.YY);
        sums[5].Add(x * sumY + y * part.X + part.XY);
    }

    public void Merge(Comoments other)
    {
        for (var i = 0; i < sums.Length; i++)
        {
            sums[i].Add(other.sums[i]);
        }
    }

    public void Write(BinaryWriter writer) => Array.ForEach(sums, sum => sum.Write(writer));

    public void MergeFrom(BinaryReader reader)
    {
        for (var i = 0; i < sums.Length; i++)
        {
            sums[i].Add(ExactSum.Read(reader));
        }
    }
}
